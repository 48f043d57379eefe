from datetime import timedelta, timezone

import numpy as np
import pytest

from slamline.ingest.conditions.measured import MeasuredConditions
from slamline.schemas.manifest.condition_sources import ConditionSources
from tests.support.archives import Signal, new_archive, stored_run
from tests.support.passages import BEGAN, buoy_file, passage, rmc_log

NORTHWARD = passage((600, 30, 0), surge_kn=1, yaw_deg=5)
BUOY = buoy_file((-50, 0.5, 3.0, 200), (10, 1.2, 5.5, 10), (70, 2.0, 7.0, 100))


@pytest.fixture
def site(tmp_path):
    """Gives a ten-minute run and its surroundings."""
    archive = new_archive(tmp_path / "archive")

    def build(track=NORTHWARD, buoy=BUOY, began=BEGAN, channels=(), stated=(), scale=1, **keys):
        for key, text in {"track": track and rmc_log(track), "buoy": buoy}.items():
            if text:
                (tmp_path / f"{key}.txt").write_text(text)
                keys[key] = f"{key}.txt"
        signals = {"az": Signal(np.zeros(600), scale**-0.5), **dict(channels)}
        run = stored_run(archive, "r1", signals, **dict(stated)).model_copy(update={"began": began})
        settings = ConditionSources.model_validate(keys)
        return run, MeasuredConditions(settings, tmp_path.joinpath, archive.store, scale)

    return build


@pytest.fixture
def derive(site):
    def conditions_and_findings(**options):
        run, surroundings = site(**options)
        conditions = surroundings.conditions_of(run)
        return conditions, {finding.code: finding for finding in surroundings.findings}

    return conditions_and_findings


def test_all_four_are_derived_with_their_sources(derive):
    conditions, findings = derive(began=BEGAN.astimezone(timezone(timedelta(hours=-4))))
    assert conditions.speed_kn == pytest.approx(30, abs=0.15)
    assert (conditions.hs_m, conditions.wave_period_s, conditions.heading) == (1.2, 5.5, "head")
    assert conditions.heading_deg == pytest.approx(10, abs=0.5)
    assert conditions.sources["speed_kn"] == "track track.txt"
    assert conditions.sources["hs_m"] == "buoy buoy.txt, 2024-05-02 00:05 UTC"
    assert "waves from 10°" in conditions.sources["heading"]
    assert not findings


@pytest.mark.parametrize(
    ("course", "word", "angle"),
    [(270, "head", 0), (90, "following", 180), (180, "beam", 90), (315, "bow", 315)],
)
def test_waves_come_from_their_direction_and_a_craft_goes_towards_its_course(
    derive, course, word, angle
):
    conditions, _ = derive(track=passage((600, 20, course)), buoy=buoy_file((5, 1, 5, 270)))
    assert (conditions.heading, conditions.heading_deg) == (word, angle)


def test_a_run_between_two_readings_takes_their_mean(derive):
    conditions, _ = derive(buoy=buoy_file((0, 3, 4, 350), (10, 4, 6, 30)))
    assert (conditions.hs_m, conditions.wave_period_s) == (round(12.5**0.5, 3), 5)
    assert conditions.heading_deg == pytest.approx(10, abs=0.5)


@pytest.mark.parametrize("nearest", [(5, "99.00", "99.00", 999), (5, "0.00", "0.00", 0)])
def test_a_reading_too_far_in_time_is_not_used(derive, nearest):
    buoy = buoy_file(nearest, (90, 1.2, 5.5, 10))
    conditions, findings = derive(buoy=buoy)
    assert (conditions.hs_m, conditions.wave_period_s, conditions.heading) == (None, None, None)
    assert "2024-05-02 01:25 UTC" in findings["buoy_too_far"].message
    assert derive(buoy=buoy, buoy_within="2 h")[0].hs_m == 1.2


def test_a_buoy_without_directions_gives_no_heading_unless_the_manifest_does(derive):
    buoy = buoy_file((5, 1.2, 5.5, 999))
    conditions, findings = derive(buoy=buoy)
    assert (conditions.hs_m, conditions.heading) == (1.2, None)
    assert list(findings) == ["buoy_value_missing"]
    conditions, findings = derive(buoy=buoy, waves_from="135 deg")
    assert (conditions.heading, findings) == ("quartering", {})


def test_a_track_that_covers_little_is_not_used(derive):
    conditions, findings = derive(began=BEGAN + timedelta(minutes=7))
    assert (conditions.speed_kn, conditions.heading, conditions.hs_m) == (None, None, 1.2)
    assert "30% of the run" in findings["track_coverage_low"].message


def test_a_craft_at_rest_has_a_speed_and_no_heading(derive):
    conditions, findings = derive(track=passage((600, 0.4, 0)))
    assert (conditions.speed_kn, conditions.heading) == (0.4, None)
    assert "too slow" in findings["track_coverage_low"].message


def test_a_run_of_unknown_time_is_matched_to_nothing(derive):
    conditions, findings = derive(began=None)
    assert conditions.model_dump(exclude_defaults=True) == {}
    assert list(findings) == ["run_time_unknown"]


STATED = {"speed_kn": 29, "hs_m": 1.0, "wave_period_s": 6, "heading": "head"}


@pytest.mark.parametrize("began", [BEGAN, BEGAN + timedelta(days=1), None])
def test_stated_values_stand_and_need_no_instruments(derive, began):
    conditions, findings = derive(stated=STATED, began=began)
    assert (conditions.model_dump(exclude_defaults=True), findings) == (STATED, {})


@pytest.mark.parametrize(
    "wrong", [{"speed_kn": 15.4}, {"hs_m": 3.9}, {"wave_period_s": 11}, {"heading": "following"}]
)
def test_a_stated_value_far_from_the_measured_one_is_kept_with_a_warning(derive, wrong):
    conditions, findings = derive(stated=STATED | wrong)
    assert conditions.model_dump(exclude_defaults=True) == STATED | wrong
    assert [(f.code, f.run_id) for f in findings.values()] == [("condition_disagrees", "r1")]


def test_an_unsteady_run_has_no_heading_and_is_unfit(derive):
    conditions, findings = derive(track=passage((290, 10, 0), (290, 30, 180)))
    assert (conditions.speed_kn, conditions.heading) == (pytest.approx(20, abs=0.1), None)
    assert findings["speed_unsteady"].unfit
    assert "course_unsteady" in findings


def columns(track, *quantities):
    names = {"speed": "speed_kn", "course": "course_deg"}
    held = {q: np.repeat(getattr(track, names.get(q, q)), 100) for q in quantities}
    return {q: Signal(values, 100, q, None, None) for q, values in held.items()}


@pytest.mark.parametrize("quantities", [("speed", "course"), ("latitude", "longitude")])
def test_a_recordings_own_columns_need_no_clock(derive, quantities):
    channels = columns(NORTHWARD, *quantities)
    conditions, findings = derive(
        track=None, buoy=None, began=None, channels=channels, waves_from="180 deg"
    )
    assert conditions.speed_kn == pytest.approx(30, abs=0.2)
    assert (conditions.heading, findings) == ("following", {})
    assert quantities[0] in conditions.sources["speed_kn"]


def test_a_models_conditions_are_brought_to_full_scale(derive):
    conditions, findings = derive(track=passage((600, 10, 0)), scale=4)
    assert (conditions.speed_kn, conditions.hs_m, conditions.wave_period_s) == (20, 4.8, 11)
    assert not findings


@pytest.mark.parametrize("scale", [1, 4])
def test_legs_are_windows_on_the_recordings_own_axis(site, scale):
    run, surroundings = site(track=passage((290, 30, 0), (290, 30, 180)), scale=scale)
    legs = np.array(surroundings.legs_of(run)) / scale**0.5
    assert legs == pytest.approx(np.array([(0, 290), (310, 600)]), abs=10)
    assert [finding.code for finding in surroundings.findings] == ["legs_found"]


def test_no_legs_is_reported_only_where_there_is_a_track(site):
    run, surroundings = site(track=None)
    assert (surroundings.legs_of(run), surroundings.findings) == ([], [])
    run, surroundings = site(track=passage((600, 0.5, 0)))
    assert surroundings.legs_of(run) == []
    assert [finding.code for finding in surroundings.findings] == ["no_steady_legs"]
