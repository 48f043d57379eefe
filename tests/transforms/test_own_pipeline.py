"""The public transforms give the rows that `process` publishes, from one read of each channel."""

import pickle
import tempfile
from collections import Counter
from pathlib import Path

import apache_beam as beam
import numpy as np
import pytest

import slamline
from slamline.processing.process import process
from slamline.schemas.method import Method
from slamline.stages.inputs import record
from slamline.stages.motion import peaks
from slamline.transforms import Decompose, PeakStatistics, PredictExtremes, ReadRuns, RunStages
from slamline.transforms.runners.runner import BeamRunner
from tests.support import reference
from tests.support.archives import Signal, add_trial, new_archive, query, stored_run

pytestmark = pytest.mark.system

LOCAL = "apache_beam.runners.portability.fn_api_runner.FnApiRunner"


def fleet(folder):
    """Two trials of one craft, each with a sound run and one whose gauge clips."""
    archive = new_archive(folder)
    for seed, trial in enumerate(("spring", "autumn")):
        sound, rough = (reference.slam_train(100, 240, 10 * seed + n) for n in (1, 2))
        signals = {"r2": sound, "r1": np.minimum(rough, np.quantile(rough, 0.99))}
        runs = [
            stored_run(archive, run, {"z": Signal(values, 100)}, speed_kn=30, hs_m=1.0)
            for run, values in signals.items()
        ]
        add_trial(archive, runs, trial, {"id": "boat", "length": "11 m"})
    return archive


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    archive = fleet(tmp_path_factory.mktemp("archive"))
    process(archive, Method())
    return archive


@pytest.fixture
def reads(monkeypatch):
    counts, read = Counter(), record.read_signal
    monkeypatch.setattr(record, "read_signal", lambda *a: (counts.update([a[1]]), read(*a))[1])
    return counts


def rows_from(*transforms):
    with tempfile.TemporaryDirectory() as folder:

        def keep(row):
            with tempfile.NamedTemporaryFile(dir=folder, delete=False) as file:
                pickle.dump(row, file)

        with beam.Pipeline(runner=LOCAL) as elements:
            for transform in (*transforms, beam.Map(keep)):
                elements = elements | transform
        return sorted((pickle.loads(f.read_bytes()) for f in Path(folder).iterdir()), key=repr)


def published(archive, table, **which):
    rows = query(slamline.connect(archive.location, **which), f"FROM {table}")
    assert rows
    return sorted(rows, key=repr)


def test_peak_statistics_are_the_published_rows(archive, reads):
    rows = rows_from(ReadRuns(archive.location), Decompose(), PeakStatistics())
    assert rows == published(archive, "peak_stats")
    assert Counter(row["fit_for_use"] for row in rows) == {True: 2, False: 2}
    assert list(reads.values()) == [1] * 4


@pytest.mark.parametrize(
    ("step", "table"),
    [
        (Decompose(table="spectra"), "spectra"),
        (RunStages("impacts", table="drop_tests"), "drop_tests"),
        (PredictExtremes(table="slam_tails"), "slam_tails"),
    ],
)
def test_a_step_brings_the_stages_that_it_needs(archive, step, table):
    assert rows_from(ReadRuns(archive.location), step) == published(archive, table)


@pytest.mark.parametrize(("between", "n_reads"), [(None, 1), ("peak_stats", 2)])
def test_extremes_follow_from_runs_or_from_rows(archive, reads, between, n_reads):
    steps = Decompose(), PeakStatistics(table=between), PredictExtremes()
    assert rows_from(ReadRuns(archive.location), *steps) == published(archive, "long_term")
    assert list(reads.values()) == [n_reads] * 4


def test_filtering_rows_chooses_the_runs_of_a_prediction(archive):
    spring = beam.Filter(lambda row: row["trial_id"] == "spring")
    steps = PeakStatistics(), spring, PredictExtremes(table="slam_tails")
    rows = rows_from(ReadRuns(archive.location), *steps)
    # The clipped run counts too, with its highest peaks censored.
    assert {(row["n_runs"], row["duration_s"]) for row in rows} == {(2, 480)}


def test_a_method_file_is_used_and_nothing_is_stored(tmp_path):
    archive, method = fleet(tmp_path / "archive"), tmp_path / "soft.toml"
    method.write_text('[decomposition]\ncutoff = "5 Hz"')
    before = list(archive.store.list(""))
    rows = rows_from(ReadRuns(tmp_path / "archive", method), Decompose(), PeakStatistics())
    assert list(archive.store.list("")) == before
    process(archive, Method("soft", {"decomposition": {"cutoff": "5 Hz"}}))
    assert rows == published(archive, "peak_stats", method="soft")


def test_a_failed_result_is_logged_and_is_a_problem(archive, monkeypatch, caplog):
    monkeypatch.setattr(peaks, "count_peaks", lambda *_: 1 / 0)
    rows = rows_from(ReadRuns(archive.location), PeakStatistics(table="problems"))
    assert Counter(row["code"] for row in rows)["stage_failed"] == 4
    assert "spring, r2: peaks failed" in caplog.text


@pytest.mark.parametrize(
    ("steps", "message"),
    [
        ([PeakStatistics(table="peak_stat")], "did you mean 'peak_stats'"),
        ([RunStages("impact")], "did you mean 'impacts'"),
        ([PredictExtremes(table="peaks")], "no table 'peaks'"),
        ([PeakStatistics(), beam.Map(lambda row: row["rms"]), PredictExtremes()], "does not name"),
    ],
)
def test_a_mistake_is_named(archive, steps, message):
    with pytest.raises(Exception, match=message):
        rows_from(ReadRuns(archive.location), *steps)


def test_a_step_needs_its_runs():
    with pytest.raises(slamline.SlamlineError, match="must follow one ReadRuns"):
        rows_from(beam.Create([1]), Decompose())


def test_process_runs_these_transforms_and_reads_each_channel_once(tmp_path, monkeypatch, reads):
    expanded = []
    for kind in (ReadRuns, RunStages, PredictExtremes):

        def expand(self, elements, real=kind.expand):
            expanded.append(type(self))
            return real(self, elements)

        monkeypatch.setattr(kind, "expand", expand)
    assert process(fleet(tmp_path), Method(), BeamRunner()).failed == 0
    job = [ReadRuns, Decompose, PeakStatistics, PredictExtremes]
    assert [kind for kind in expanded if kind in job] == job
    assert list(reads.values()) == [1] * 4
