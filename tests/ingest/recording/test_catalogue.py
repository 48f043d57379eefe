"""Every awkward recording, through `ingest` and through `analyze`."""

import hashlib
import json
import re

import numpy as np
import pytest
from typer.testing import CliRunner

from slamline.cli.app import build_app
from slamline.ingest.delivery import catalog_entry
from slamline.ingest.ingest import ingest
from tests.ingest.catalogue import CASES
from tests.ingest.trials import RATE_HZ, VALUES, write_trial
from tests.support import reference
from tests.support.archives import new_archive, publish, query

APP = build_app()


def expected_statistics(parts):
    rigid = [reference.rigid_body(VALUES[part], RATE_HZ) for part in parts]
    rms = np.sqrt(np.mean(np.concatenate(rigid) ** 2))
    peaks = np.sort(np.concatenate([r[reference.peak_indices(r, RATE_HZ, rms)] for r in rigid]))
    third = peaks[-(len(peaks) // 3) :].mean()
    return {"n_peaks": len(peaks), "rms": rms, "a_max": peaks[-1], "a_1_3": third}


def check(case, rows, findings):
    """`findings` are the messages of the warnings and errors, by code."""
    assert set(case.codes) <= set(findings)
    assert not case.codes or case.says in findings[case.codes[0]]
    if case.refused:
        assert not rows
        return
    (row,) = rows
    assert row["fit_for_use"] == case.fit_for_use
    assert row["a_max_is_lower_bound"] == ("clipped" in case.codes)
    if case.parts:
        assert set(findings) == set(case.codes)
        expected = expected_statistics(case.parts)
        assert {name: row[name] for name in expected} == pytest.approx(expected, rel=case.within)
        assert row["sample_rate_hz"] == pytest.approx(case.rate_hz, rel=2e-4)


@pytest.fixture(scope="module")
def fleet(tmp_path_factory):
    """Every case as a trial, all in one batch, since a bad one must not stop the others."""
    inbox = tmp_path_factory.mktemp("inbox")
    for number, (name, case) in enumerate(CASES.items()):
        write_trial(
            inbox / str(number),
            {"run.csv": case.content},
            trial={"id": name},
            channels={case.key: {"quantity": "acceleration", **case.channel}},
            recording=case.recording,
            runs=[{"id": "r1", "file": "run.csv", **case.run}],
        )
    archive = new_archive(tmp_path_factory.mktemp("archive"))
    with pytest.MonkeyPatch.context() as patch:
        # The cases hold one record on purpose, and all but the first would be marked as copies.
        patch.setattr(catalog_entry, "duplicates_marked", lambda archive, old, new: new)
        ingest(archive, [inbox])
    return archive, publish(archive, only=["peaks"])


@pytest.mark.parametrize("name", CASES)
def test_ingest(fleet, name):
    (archive, connection), case = fleet, CASES[name]
    joined = "FROM peak_stats JOIN signals USING (trial_id) WHERE trial_id = ?"
    found = "SELECT code, message FROM problems WHERE trial_id = ? AND severity != 'info'"
    findings = {row["code"]: row["message"] for row in query(connection, found, name)}
    check(case, query(connection, joined, name), findings)
    content = case.content if isinstance(case.content, bytes) else case.content.encode()
    assert archive.store.read(f"originals/{hashlib.sha256(content).hexdigest()}") == content


@pytest.mark.parametrize("name", CASES)
def test_analyze(tmp_path, name):
    case = CASES[name]
    path = write_trial(tmp_path, {"run.csv": case.content}) / "run.csv"
    keys = {"channel": case.key, **case.channel, **case.recording, **case.run}
    options = [
        f"--{key.replace('_', '-')}={value}".removesuffix("=True") for key, value in keys.items()
    ]
    done = CliRunner().invoke(APP, ["analyze", str(path), *options, "--format", "json"])
    assert done.exit_code == case.refused, done.stderr
    lines = re.findall(r"^(?:warning|error): (.*) \[(\w+)\]$", done.stderr, re.MULTILINE)
    check(case, json.loads(done.stdout or "[]"), {code: message for message, code in lines})
