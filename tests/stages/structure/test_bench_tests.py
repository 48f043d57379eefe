"""Hammer tests on a measured record, and hammer and load tests that cannot be analysed."""

import shutil

import numpy as np
import pytest
from scipy.io import loadmat

from slamline.ingest.ingest import ingest
from slamline.schemas.manifest.structure import Structure
from slamline.simulate.panel_record import dry_acceleration_m_s2, hammer_force_n
from tests.support.archives import Signal, add_trial, new_archive, publish, query, stored_run

MANIFEST = """
[craft]
id = "beam"
[trial]
id = "hammer"
[channels.Time_chan_1]
name = "force"
quantity = "force"
unit = "N"
[channels.Time_chan_2]
name = "tip"
quantity = "acceleration"
unit = "g"
[[runs]]
id = "h1"
file = "case1.mat"
[structure.hammer_tests.beam]
force = "force"
responses = ["tip"]
runs = ["h1"]
"""
RATE = 4000
NOISE = np.random.default_rng(0).normal(size=2 * RATE)
BLOW = hammer_force_n(np.arange(2 * RATE) / RATE, np.array([0.2]), np.array([400.0]))
RESPONSE = dry_acceleration_m_s2(BLOW, RATE, 0.2, 0.15)


def test_the_public_hammer_test_gives_its_212_hz_mode(tmp_path, public_data):
    (folder := tmp_path / "trial").mkdir()
    shutil.copy(public_data / "hammer-test" / "case1.mat", folder)
    (folder / "trial.toml").write_text(MANIFEST)
    archive = new_archive(tmp_path / "archive")
    ingest(archive, [folder])
    db = publish(archive)
    assert query(db, "FROM problems WHERE severity != 'info'") == []
    [mode] = query(db, "FROM modes WHERE relative_peak = 1")
    assert mode["frequency_hz"] == pytest.approx(212.09, abs=0.1)
    assert query(db, "FROM peak_stats") == []
    # The analyser weighted its force otherwise, so its function differs by a factor.
    analysers = loadmat(folder / "case1.mat")
    [function] = query(db, "FROM response_functions")
    lines = analysers["Freq_domain"].ravel(), np.abs(analysers["Hf_chan_2"]).ravel()
    theirs = np.interp(function["frequency_hz"], *lines)
    assert np.corrcoef(function["magnitude"], theirs)[0, 1] > 0.99


def bench(tmp_path, kind, signals):
    archive = new_archive(tmp_path)
    structure = {kind: {"t": {"force": "f", "responses": ["a"], "runs": ["r"]}}}
    add_trial(archive, [stored_run(archive, "r", signals)], structure=Structure(**structure))
    return publish(archive, ["hammer", "static_load"])


def test_a_blow_that_bounces_gives_the_same_modes(tmp_path):
    force, response = (values + 0.6 * np.roll(values, 50) for values in (BLOW, RESPONSE))
    db = bench(
        tmp_path, "hammer_tests", {"f": Signal(force, RATE, "force"), "a": Signal(response, RATE)}
    )
    found = db.execute("SELECT frequency_hz FROM modes ORDER BY mode").fetchnumpy()
    assert found["frequency_hz"] == pytest.approx([246, 394, 437, 561], rel=1e-3)


@pytest.mark.parametrize(
    ("kind", "force", "response", "code", "cause"),
    [
        ("hammer_tests", NOISE, Signal(RESPONSE, RATE), "hammer_unusable", "no blow"),
        ("hammer_tests", BLOW, Signal(RESPONSE[::2], RATE / 2), "hammer_unusable", "one rate"),
        ("hammer_tests", BLOW, Signal(0 * NOISE, RATE), "hammer_unusable", "did not record the"),
        ("hammer_tests", BLOW, None, "hammer_unusable", "did not record 'a'"),
        ("hammer_tests", BLOW, Signal(NOISE, RATE), "modal_misfit", "0 mode(s)"),
        ("load_tests", 0 * NOISE, Signal(NOISE, RATE), "load_unusable", "never changes"),
        ("load_tests", np.arange(2.0 * RATE), Signal(NOISE, RATE), "load_misfit", "explains only"),
    ],
)
def test_a_bad_test_is_named(tmp_path, kind, force, response, code, cause):
    signals = {"f": Signal(force, RATE, "force"), **({"a": response} if response else {})}
    [problem] = query(bench(tmp_path, kind, signals), "FROM problems WHERE stage != 'trends'")
    assert problem["code"] == code
    assert cause in problem["message"]
