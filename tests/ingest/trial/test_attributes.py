"""Attributes and coarse seas, from the manifest to the tables."""

import pytest

from slamline.common.errors import InputError
from slamline.schemas.manifest.sea_state import parse_beaufort, parse_sea_state
from tests.ingest.trials import faults, ingest_one, ingested, write_trial
from tests.support.archives import publish, query

OLD = {"reported": {"a_1_10": "2 g"}}


def test_a_run_has_its_own_attributes_and_those_of_its_trial_and_craft(archive, tmp_path):
    folder = write_trial(
        tmp_path / "t",
        {},
        craft={"id": "boat", "attributes": {"Ride control": True, "fuel": "100 %"}},
        trial={"attributes": {"fuel": "80 %"}},
        runs=[{"id": "1", **OLD}, {"id": "2", "attributes": {"fuel": 7.5}, **OLD}],
    )
    ingested(archive, folder)
    columns = "run_id, name, value, number, unit, given_for"
    rows = query(publish(archive, only=["peaks"]), f"SELECT {columns} FROM attributes ORDER BY ALL")
    assert [tuple(row.values()) for row in rows] == [
        ("1", "fuel", "80 %", 80, "%", "trial"),
        ("1", "ride_control", "true", None, None, "craft"),
        ("2", "fuel", "7.5", 7.5, None, "run"),
        ("2", "ride_control", "true", None, None, "craft"),
    ]


@pytest.mark.parametrize(
    ("keys", "says"),
    [
        ({"wieght": "7 t"}, "did you mean 'weight'"),
        ({"attributes": {"weight": "7 t"}}, "move it out of attributes"),
        ({"attributes": {"crew": ["a", "b"]}}, "crew must be one text"),
    ],
)
def test_a_misspelt_or_misplaced_key_is_an_error(archive, tmp_path, keys, says):
    outcome = ingest_one(archive, write_trial(tmp_path / "t", craft={"id": "boat", **keys}))
    assert says in faults(outcome)["invalid_setting"]


def test_a_sea_state_gives_a_coarse_height_where_there_is_no_other(archive, tmp_path):
    seas = [
        {"sea_state": 3, "beaufort": 6},
        {"beaufort": "F4"},
        {"sea_state": 3, "wave_height": "1 m"},
    ]
    runs = [{"id": str(number), **sea, **OLD} for number, sea in enumerate(seas)]
    trial = ingested(archive, write_trial(tmp_path / "t", {}, runs=runs))
    rows = query(publish(archive, only=["peaks"]), "FROM runs ORDER BY run_id")
    assert [(row["hs_m"], row["hs_is_coarse"]) for row in rows] == [
        (0.875, True),
        (1, True),
        (1, False),
    ]
    assert [f.run_id for f in trial.findings if f.code == "wave_height_coarse"] == ["0", "1"]


def test_the_scales_as_people_write_them():
    written = [
        3,
        "SS3",
        "Sea State 3",
        "slight",
        "3-4",
        "SS 3/4",
        "slight to moderate",
        "very rough",
    ]
    assert [parse_sea_state(text) for text in written] == [3, 3, 3, 3, 3.5, 3.5, 3.5, 6]
    assert [parse_beaufort(text) for text in ("Force 4", "4 Bft", "F4-5")] == [4, 4, 4.5]
    for text in (10, -1, "2 ft", "choppy", "1-6"):
        with pytest.raises(InputError, match="not a sea state"):
            parse_sea_state(text)
