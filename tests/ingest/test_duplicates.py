"""The same recordings under a second trial id are named, and count once."""

import numpy as np
import pytest

from slamline.fleet.motion.rides import parse_selection, select_rows
from slamline.ingest.ingest import ingest, restore
from slamline.upkeep.verify import verify
from slamline.upkeep.withdrawal import set_withdrawn
from tests.ingest.trials import (
    AZ,
    CLEAN,
    TIMES,
    VALUES,
    codes,
    current,
    ingest_one,
    recording,
    stamps,
    table,
    write_trial,
)
from tests.support.archives import new_archive, publish, query
from tests.support.reference import slam_train

OTHER = recording(values=VALUES / 2)
TWO = {**AZ, "ay": {"quantity": "acceleration"}}


def two_gauges(az, ay):
    return {"run.csv": table({"time (s)": TIMES, "az (g)": az, "ay (g)": ay})}


def window(start, end):
    return {"runs": [{"id": "r1", "file": "run.csv", "start": f"{start} s", "end": f"{end} s"}]}


def marked(archive, trial_id):
    findings = current(archive, trial_id).findings
    return [(f.run_id, f.channel) for f in findings if f.code == "duplicate_recording"]


def files_of(*names):
    return {"runs": [{"id": "r1", "file": list(names)}]}


DATED = {
    f"{n}.csv": table({"time": stamps(TIMES + 40 * n, suffix="Z"), "az (g)": VALUES * (n + 1)})
    for n in range(2)
}
BY_TWO = (two_gauges(VALUES, VALUES / 2), {"channels": TWO})
# The first trial's files and manifest, the second's, and what is marked in the second.
CASES = {
    "a copy": ((None, {}), (None, {}), [("r1", None)]),
    "renamed, for another craft": (
        (None, {}),
        ({"x.txt": CLEAN}, {"craft": {"id": "b"}, "runs": [{"id": "x", "file": "x.txt"}]}),
        [("x", None)],
    ),
    "saved with tabs": ((None, {}), ({"run.csv": recording(separator="\t")}, {}), [("r1", None)]),
    "among new runs": (
        (None, {}),
        ({"a.csv": OTHER, "b.csv": CLEAN}, {"runs": [{"id": n, "file": f"{n}.csv"} for n in "ab"]}),
        [("b", None)],
    ),
    "beside a new gauge": ((None, {}), BY_TWO, [("r1", "az")]),
    "a shifted window": ((None, window(0, 30)), (None, window(5, 35)), [("r1", None)]),
    "joined to a dated file": (
        (DATED, files_of("1.csv")),
        (DATED, files_of("0.csv", "1.csv")),
        [("r1", None)],
    ),
    "joined to an undated file": (
        (None, {}),
        ({"a.csv": OTHER, "b.csv": CLEAN}, files_of("a.csv", "b.csv")),
        [("r1", None)],
    ),
    "the next window": ((None, window(0, 21)), (None, window(20, 40)), []),
    "another part of the joined files": (
        (DATED, files_of("1.csv")),
        (DATED, {"runs": [{"id": "r1", "file": "*.csv", "end": "39 s"}]}),
        [],
    ),
    "another gauge of the file": (
        (BY_TWO[0], {}),
        (BY_TWO[0], {"channels": {"ay": TWO["ay"]}}),
        [],
    ),
    "only a dead gauge in common": (
        (two_gauges(VALUES, 0 * VALUES), {"channels": TWO}),
        (two_gauges(VALUES / 2, 0 * VALUES), {"channels": TWO}),
        [],
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_what_is_a_duplicate(archive, tmp_path, case):
    *trials, expected = CASES[case]
    for name, (files, manifest) in zip(("old", "new"), trials, strict=True):
        outcome = ingest_one(archive, write_trial(tmp_path / name, files, **manifest))
        assert outcome.status == "ingested", outcome.findings
    assert (marked(archive, "old"), marked(archive, "new")) == ([], expected)
    named = [f.message for f in outcome.findings if f.code == "duplicate_recording"]
    assert ["run r1 of the trial 'old'" in message for message in named] == [True] * len(expected)


def test_one_copy_counts_whatever_is_withdrawn_or_corrected(archive, tmp_path):
    def copies():
        return [name for name in archive.catalog().active_trials if marked(archive, name)]

    a, b, c = (write_trial(tmp_path / name) for name in "abc")
    assert [codes(each) for each in ingest(archive, [c, b, a])] == [
        *[["duplicate_recording"]] * 2,
        [],
    ]
    first = archive.catalog().trials["b"].current
    assert (ingest_one(archive, b).status, copies()) == ("unchanged", ["b", "c"])
    set_withdrawn(archive, "a", True)
    assert copies() == ["c"]
    assert "trial 'b'" in current(archive, "c").findings[0].message
    set_withdrawn(archive, "a", False)
    assert archive.catalog().trials["b"].current.id == first.id
    ingest_one(archive, write_trial(a, {"run.csv": OTHER}))
    assert copies() == ["c"]
    archive.store.delete_folder("trials")
    for entry in archive.catalog().trials.values():
        for revision in entry.revisions:
            restore(archive, revision)
    assert verify(archive)[1] == []


def test_fits_and_pooled_figures_are_those_of_the_archive_without_the_copy(tmp_path):
    def delivery(name, seeds):
        files, runs = {}, []
        for seed in seeds:
            speed, height = 20 + 3 * seed, 2 + seed % 3
            values = slam_train(100, 120, seed)
            values = np.maximum(values - 1, 0) * speed * height / 100 + np.minimum(values, 1)
            files[f"{name}{seed}.csv"] = recording(np.arange(len(values)) / 100, values)
            sea = {"speed": f"{speed} kn", "wave_height": f"{height} ft", "heading": "head"}
            runs.append({"id": f"r{seed}", "file": f"{name}{seed}.csv", **sea})
        gauge = {"az": {"quantity": "acceleration", "location": "lcg", "axis": "z"}}
        craft = {"id": "boat", "weight": "7 t", "length": "11 m"}
        return write_trial(tmp_path / name, files, runs=runs, channels=gauge, craft=craft)

    def figures(archive):
        connection = publish(archive)
        tables = ("trend_equations", "long_term", "craft_drop_tests")
        numbers = "COLUMNS(lambda name: name != 'result_key')"
        found = [query(connection, f"SELECT {numbers} FROM {t} ORDER BY ALL") for t in tables]
        assert all(found), query(connection, "SELECT DISTINCT code FROM problems")
        return found, select_rows(connection, [parse_selection("craft=boat")])

    archive = new_archive(tmp_path / "archive")
    ingest(archive, [delivery("may", range(8))])
    alone = figures(archive)
    ingest(archive, [delivery("again", range(3, 8))])
    assert figures(archive) == alone
