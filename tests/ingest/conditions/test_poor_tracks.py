"""Simulated tracks of a known speed with a receiver's faults, through `ingest`."""

from datetime import datetime, timedelta

import numpy as np
import pytest

from slamline.analysis.navigation.tracks import Readings, Track, track_of_positions
from tests.ingest.trials import ingested, recording, write_trial

SECONDS = np.arange(-120.0, 421)
# On WGS 84 at 50° north.
METRES_PER_DEGREE = 111_229 + 71_696j
RANDOM = np.random.default_rng(2)


def way(course_deg=0.0, speed_kn=30.0):
    """Metres north, and east as the imaginary part, at each of SECONDS."""
    steps = speed_kn * 1852 / 3600 * np.exp(1j * np.radians(course_deg))
    return np.cumsum(np.broadcast_to(steps, SECONDS.shape))


def scatter(metres):
    return [1, 1j] @ RANDOM.normal(0, metres, (2, len(SECONDS)))


def degrees(places):
    return 50 + places.real / METRES_PER_DEGREE.real, places.imag / METRES_PER_DEGREE.imag


def run_on(archive, folder, places, every=1):
    points = "".join(
        f'<trkpt lat="{north:.7f}" lon="{east:.7f}"><time>'
        f"{datetime(2024, 5, 17, 10) + timedelta(seconds=second):%FT%TZ}</time></trkpt>"
        for second, north, east in np.array([SECONDS, *degrees(places)]).T[::every]
    )
    files = {
        "run.csv": recording(np.arange(600) / 2, np.sin(np.arange(600))),
        "t.gpx": f"<gpx ><trk><trkseg>{points}</trkseg></trk></gpx>",
    }
    tables = {"recording": {"began": "2024-05-17T10:00:00Z"}, "conditions": {"track": "t.gpx"}}
    trial = ingested(archive, write_trial(folder, files, **tables))
    return trial.runs[0].conditions, {finding.code: finding for finding in trial.findings}


STRAYS = {
    "one in twenty, aside": (SECONDS % 20 == 7) * 72j,
    "one in six, anywhere": (SECONDS % 6 == 1) * scatter(60) + scatter(1),
    "bursts of eight": (SECONDS % 50 < 8) * (40 + 90j),
    "miles away": (SECONDS % 40 == 3) * 50_000,
}


@pytest.mark.parametrize("name", STRAYS)
@pytest.mark.parametrize("course_deg", [0, 40 * np.sin(SECONDS / 20)], ids=["straight", "weaving"])
def test_stray_fixes_are_left_out_and_counted(archive, tmp_path, name, course_deg):
    conditions, findings = run_on(archive, tmp_path / "t", way(course_deg) + STRAYS[name])
    assert conditions.speed_kn == pytest.approx(30, abs=0.15)
    assert list(findings) == ["track_fixes_skipped"]


SOUND = {
    "scatter": way() + scatter(2),
    "circles": way(4 * SECONDS),
    "a hairpin": way(180 * np.clip((SECONDS - 150) / 15, 0, 1)),
    "written to 11 m": np.round(way(20) / 11) * 11,
    "polled out of step": way()[(np.arange(len(SECONDS)) * 0.9).astype(int)] / 0.9,
    "held for ten seconds": way()[(np.arange(len(SECONDS)) + 3) // 10 * 10],
    "held for a minute": way()[np.arange(len(SECONDS)) // 60 * 60],
    "shifted for good": way() + (SECONDS > 100) * 200j,
}


@pytest.mark.parametrize("name", SOUND)
def test_a_track_without_strays_loses_no_fix(name):
    track = track_of_positions(*(Readings(SECONDS, each) for each in degrees(SOUND[name])))
    assert track.n_stray == 0
    assert track.at(np.arange(300.0))[0].mean() == pytest.approx(30, abs=0.2)


def test_a_receivers_own_stray_speeds_are_left_out():
    speeds = Readings(SECONDS, np.where(SECONDS % 20 == 7, 95.0, 30.0))
    assert Track(speeds).at(np.arange(300.0))[0] == pytest.approx(30)


@pytest.mark.parametrize("every", [20, 45, 60, 120, 180])
def test_a_slow_tracker_gives_the_speed(archive, tmp_path, every):
    conditions, findings = run_on(archive, tmp_path / "t", way(70) + scatter(3), every)
    assert (conditions.speed_kn, findings) == (pytest.approx(30, abs=0.1), {})
    assert ("±" in conditions.sources["speed_kn"]) == (every > 30)


@pytest.mark.parametrize(
    "places",
    [way(1.2 * SECONDS), way(speed_kn=np.where(abs(SECONDS - 150) < 150, 30, 18))],
    ids=["turning", "slower before and after"],
)
def test_its_uncertainty_covers_its_error(archive, tmp_path, places):
    conditions, findings = run_on(archive, tmp_path / "t", places, 75)
    stated_kn = float(findings["speed_uncertain"].message.split()[-2])
    assert 0.5 < 30 - conditions.speed_kn < stated_kn + 0.1
