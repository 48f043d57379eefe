"""One sheet of old results that covers many craft."""

import pytest

from slamline.archive.trials import trial_object
from slamline.ingest.ingest import check, ingest, restore
from slamline.ingest.reader_keys import RUN_LOGS
from slamline.ingest.reread import reread
from tests.ingest.trials import CLEAN, codes, current, faults, ingest_one, write_trial
from tests.support.archives import publish, query

SHEET = """Results from old reports
Boat,Displacement (LT),LOA (ft),Run,Speed (kts),Hs (ft),A1/10 (g),Report
RIB 11,7.1,36,1,30,3,2.9,R-1
,,,2,35,3,3.3,R-1
PB 40,13,40,1,25,3,1.8,R-7
rib-11,7.3,36,3,40,3,3.9,R-2
"""


def sheet(folder, text=SHEET, craft=None, files=(), **tables):
    trial = {"id": "old", "run_log": "log.csv"}
    files = {"log.csv": text, **dict(files)}
    write_trial(folder, files, trial=trial, runs=[], craft=craft or {"id": "?"}, **tables)
    manifest = folder / "trial.toml"
    manifest.write_text(manifest.read_text().replace('[craft]\nid = "?"\n', ""))
    return folder


def statuses(outcomes):
    return {outcome.trial_id: outcome.status for outcome in outcomes}


def test_each_row_is_filed_under_its_own_craft(archive, tmp_path):
    folder = sheet(tmp_path / "t", craft={"id": "various", "weight": "1 t"})
    assert statuses(check([folder])) == {"old-RIB 11": "ready", "old-PB 40": "ready"}
    ingest(archive, [folder])
    assert statuses(ingest(archive, [folder])) == dict.fromkeys(
        archive.catalog().trials, "unchanged"
    )
    columns = "craft_id, category, weight_lb, run_id, a_1_10"
    rows = query(publish(archive, only=["peaks"]), f"SELECT {columns} FROM gauge_runs ORDER BY ALL")
    assert [tuple(row.values()) for row in rows] == [
        pytest.approx(("PB 40", "B", 13 * 2240, "1", 1.8)),
        *(
            pytest.approx(("RIB 11", "A", 7.2 * 2240, run, level))
            for run, level in (("1", 2.9), ("2", 3.3), ("3", 3.9))
        ),
    ]


def test_the_manifests_craft_keeps_its_trial_id_and_particulars(archive, tmp_path):
    ingest(archive, [sheet(tmp_path / "t", craft={"id": "pb-40", "weight": "14 t"})])
    craft = current(archive, "old").craft
    assert (craft.id, craft.weight, craft.length) == ("pb-40", 14_000, pytest.approx(12.192))
    assert set(archive.catalog().trials) == {"old", "old-RIB 11"}


def test_one_name_is_the_manifests_craft_and_none_needs_one(archive, tmp_path):
    one = "Craft,Speed (kn),A1/10 (g)\nOur boat,30,2\nOur boat,35,3\n"
    assert ingest_one(archive, sheet(tmp_path / "t", one, {"id": "rib"})).trial_id == "old"
    assert current(archive, "old").craft.id == "rib"
    nameless = sheet(tmp_path / "u", "Run,Speed (kn),A1/10 (g)\n1,30,2\n")
    assert "craft is required" in faults(ingest_one(archive, nameless))["invalid_setting"]


def test_a_corrected_name_leaves_no_run_counted_twice(archive, tmp_path):
    ingest(archive, [sheet(tmp_path / "t", SHEET.replace("rib-11", "RBI 11"))])
    outcomes = ingest(archive, [sheet(tmp_path / "t")])
    assert set(archive.catalog().active_trials) == {"old-RIB 11", "old-PB 40"}
    assert "trial_withdrawn" in [code for outcome in outcomes for code in codes(outcome)]


def test_weights_that_differ_are_warned_of(archive, tmp_path):
    first, _ = ingest(archive, [sheet(tmp_path / "t", SHEET.replace("7.3", "9.3"))])
    assert "craft_varies" in codes(first)


def test_two_boats_recorded_side_by_side(archive, tmp_path):
    text = "Boat,Run,File,Sea state\nlead,1,a,\nchase,1,b,3\n"
    files = {"a.csv": CLEAN, "b.csv": CLEAN[: CLEAN.index("\n20,") + 1]}
    ingest(archive, [sheet(tmp_path / "t", text, files=files)])
    revision = archive.catalog().trials["old-chase"].current
    archive.store.delete(trial_object(revision.id))
    restore(archive, revision)
    chase = current(archive, "old-chase")
    assert [(run.id, run.channels["az"].files) for run in chase.runs] == [("1", ("b.csv",))]
    assert [(f.code, f.run_id) for f in chase.findings] == [("wave_height_coarse", "1")]


def test_a_sheet_that_was_filed_under_one_craft_is_split_when_read_again(
    archive, tmp_path, monkeypatch
):
    folder = sheet(tmp_path / "t", SHEET.replace("40,1,", "40,4,"), {"id": "various"})
    with monkeypatch.context() as as_before:
        as_before.setattr(
            "slamline.ingest.trial.manifest.sort_by_craft", lambda rows, *_: (rows, {})
        )
        ingest(archive, [folder])
    older = {v: {**keys, RUN_LOGS: "older"} for v, keys in archive.catalog().reader_keys.items()}
    archive.update_catalog(lambda catalog: catalog.model_copy(update={"reader_keys": older}))
    assert statuses(reread(archive)) == {"old": "revised"}
    assert set(archive.catalog().active_trials) == {"old-RIB 11", "old-PB 40"}
    assert reread(archive) == []
