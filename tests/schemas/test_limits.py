"""Absurd settings are refused by name, before anything is allocated."""

import math
import tracemalloc

import numpy as np
import pytest

import slamline
from slamline.cli.printing.console import VERBOSE, say_findings
from slamline.common.errors import InputError
from slamline.schemas.fields import In
from slamline.schemas.findings import Finding
from slamline.schemas.method import Method, all_sections
from slamline.schemas.validation import read_toml
from tests.ingest.trials import faults, ingest_one, write_trial
from tests.support.archives import new_archive

TIMES_AND_FREQUENCIES = [
    (heading, name, mark)
    for heading, section in all_sections().items()
    for name, field in section.model_fields.items()
    for mark in field.metadata
    if isinstance(mark, In) and mark.unit in ("s", "Hz")
]


def test_every_time_and_frequency_has_limits():
    assert len(TIMES_AND_FREQUENCIES) > 30
    for heading, name, mark in TIMES_AND_FREQUENCIES:
        assert math.isfinite(mark.highest), name
        for absurd in ("1e12", "1e-9" if mark.lowest else "-1"):
            with pytest.raises(InputError, match=rf"{heading}\.{name}: it must be from"):
                Method("absurd", {heading: {name: f"{absurd} {mark.unit}"}})


@pytest.mark.parametrize(
    ("changes", "says"),
    [
        ({"decomposition": {"cutoff": "0.1 Hz", "transition": 0.01}}, "cutoff × transition"),
        ({"waves": {"wave_band": ["0.001 Hz", "400 Hz"]}}, "wave_band may span"),
        ({"waves": {"slam_band": ["1e-6 Hz", "1e-5 Hz"]}}, r"slam_band\[1\]"),
        ({"waves": {"levels": ["1 g"] * 5000}}, "waves.levels"),
        ({"ringing": {"lowest": "0.1 Hz"}}, "ringing: a scalogram would have"),
        ({"ringing": {"n_events": 10**9}}, "ringing.n_events"),
        (
            {
                "profile": {
                    "speeds": [{"speed": "9 kn", "share": 1}] * 400,
                    "sea_states": [{"wave_height": "1 m", "share": 1}] * 400,
                }
            },
            "100,000 conditions",
        ),
    ],
)
def test_settings_that_are_absurd_together_or_in_number(changes, says):
    with pytest.raises(InputError, match=says):
        Method("absurd", changes)


@pytest.mark.parametrize("kind", ["kaiser", "bessel"])
def test_an_endless_filter_is_refused_in_python(kind):
    with pytest.raises(InputError, match="raise its cutoff"):
        slamline.decompose(np.arange(100.0), 200, slamline.LowPass(kind, 1e-6))


@pytest.mark.parametrize(
    ("tables", "says"),
    [
        ({"recording": {"rate": "1e12 Hz"}}, "recording.rate: it must be from"),
        ({"files": {"*.csv": {"rate": "1e-9 Hz"}}}, "rate: it must be from"),
        ({"trial": {"scale": 1e200}}, "trial.scale"),
        ({"craft": {"id": "boat", "length": "1e12 m"}}, "craft.length"),
        ({"runs": [{"id": "r1", "file": "run.csv", "end": "1e300 s"}]}, "runs[1].end"),
        ({"conditions": {"leg_min_duration": "1e-9 s"}}, "conditions.leg_min_duration"),
        ({"recording": {f"key{i}": 1 for i in range(1100)}}, "1,000 more faults"),
    ],
)
def test_an_absurd_manifest(tmp_path, tables, says):
    outcome = ingest_one(new_archive(tmp_path / "archive"), write_trial(tmp_path / "t", **tables))
    assert says in faults(outcome)["invalid_setting"]


@pytest.mark.parametrize(
    "text",
    [
        "a." * 20_000 + "a = 1",
        "[" + '"a" . ' * 20_000 + "a]",
        "x = { " + "'a'." * 20_000 + "a = 1 }",
        'x = """\\""" \' """\n' + "a." * 20_000 + "a = 1",
        "x = " + "1" * 100_000,
        "".join(f"[t{i}.a.a.a.a.a.a.a.a.a]\n" for i in range(26_000)),
    ],
    ids=["key", "table", "inline", "after a string", "number", "tables"],
)
def test_toml_that_would_exhaust_memory(tmp_path, text):
    (path := tmp_path / "method.toml").write_text(text)
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=r"method\.toml.* more than the limit"):
            read_toml(path)
        assert tracemalloc.get_traced_memory()[1] < 30e6
    finally:
        tracemalloc.stop()


def test_dots_in_text_and_comments_are_not_keys(tmp_path):
    dotted = "a." * 50
    (path := tmp_path / "t.toml").write_text(f"# {dotted}\n\"{dotted}\" = '''it's\n{dotted}'''")
    assert read_toml(path) == {dotted: f"it's\n{dotted}"}


def test_a_warning_that_repeats_is_summed_up(capsys, monkeypatch):
    findings = [Finding("warning", "gap", "a gap", run_id=str(i)) for i in range(1000)]
    findings.append(Finding("warning", "clipped", "it clipped"))
    monkeypatch.delenv(VERBOSE, raising=False)
    say_findings(findings)
    *first, summary, other = capsys.readouterr().err.splitlines()
    assert (len(first), other) == (5, "warning: it clipped [clipped]")
    assert summary.startswith("warning: 995 more of this kind")
    monkeypatch.setenv(VERBOSE, "1")
    say_findings(findings)
    assert len(capsys.readouterr().err.splitlines()) == 1001
