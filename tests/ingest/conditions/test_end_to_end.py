"""From a trial's folder, with its GPS log and buoy file, to the `runs` table."""

import numpy as np
import pytest

from slamline.ingest.ingest import ingest
from tests.support.archives import new_archive, publish, query
from tests.support.passages import buoy_file, gpx_file, passage, rmc_log
from tests.support.recordings import write_parquet

RATE_HZ = 50
PASSAGE = passage((200, 30, 355), (200, 22, 175), (200, 26, 85), surge_kn=1, yaw_deg=4)
TIMES = np.arange(len(PASSAGE.speed_kn) * RATE_HZ) / RATE_HZ
# The logger keeps local time, two hours ahead of the GPS and the buoy and so a day ahead too.
STAMPS = np.datetime64("2024-05-02T01:55") + (TIMES * 1000).round().astype("timedelta64[ms]")
MANIFEST = """
[craft]
id = "rib"
[channels.az]
quantity = "acceleration"
unit = "g"
[trial]
id = "passage"
simulated = true
time_zone = "Europe/Oslo"
[recording]
file = "log.parquet"
"""
OSLO = 'time_zone = "Europe/Oslo"\n'
FILES = '[conditions]\nbuoy = "44014.txt"\ntrack = "gps.log"\n'


@pytest.fixture
def ingested(tmp_path):
    def runs_and_codes(manifest, track=rmc_log, **columns):
        folder = tmp_path / "trial"
        folder.mkdir()
        az = np.sin(TIMES * 5) + np.random.default_rng(0).normal(0, 0.1, len(TIMES))
        held = {name: np.repeat(values, RATE_HZ) for name, values in columns.items()}
        write_parquet(folder / "log.parquet", {"time": STAMPS, "az": az, **held})
        (folder / "gps.log").write_text(track(PASSAGE))
        (folder / "44014.txt").write_text(buoy_file((5, 1.2, 5.5, 5)))
        (folder / "trial.toml").write_text(MANIFEST + manifest)
        archive = new_archive(tmp_path / "archive")
        [outcome] = ingest(archive, [folder])
        codes = sorted({finding.code for finding in outcome.findings})
        if outcome.status == "refused":
            return None, codes
        return query(publish(archive, ["peaks"]), "FROM runs ORDER BY run_id"), codes

    return runs_and_codes


def assert_are_the_legs(runs):
    assert [run["heading"] for run in runs] == ["head", "following", "beam"]
    assert [run["speed_kn"] for run in runs] == pytest.approx([30, 22, 26], abs=0.3)
    assert [run["duration_s"] for run in runs] == pytest.approx([200] * 3, abs=20)
    assert {(run["hs_m"], run["wave_period_s"]) for run in runs} == {(1.2, 5.5)}


@pytest.mark.parametrize("track", [rmc_log, gpx_file])
def test_one_long_recording_is_split_into_its_legs(ingested, track):
    runs, codes = ingested(OSLO + FILES, track)
    assert_are_the_legs(runs)
    assert (runs[0]["speed_source"], codes) == ("track gps.log", ["legs_found"])


@pytest.mark.parametrize(
    "columns",
    [
        {"speed": ("m/s", PASSAGE.speed_kn * 1852 / 3600), "course": ("deg", PASSAGE.course_deg)},
        {"latitude": ("deg", PASSAGE.latitude), "longitude": ("deg", PASSAGE.longitude)},
    ],
)
def test_legs_from_the_recordings_own_columns(ingested, columns):
    channels = "".join(
        f'[channels.{name}]\nquantity = "{name}"\nunit = "{unit}"\n'
        for name, (unit, _) in columns.items()
    )
    values = {name: values for name, (_, values) in columns.items()}
    runs, codes = ingested(f'{OSLO}{channels}[conditions]\nbuoy = "44014.txt"', **values)
    assert_are_the_legs(runs)
    assert (runs[0]["speed_source"].split()[0], codes) == ("channel", ["legs_found"])


def test_a_run_in_local_time_keeps_what_it_states_and_gets_the_rest(ingested):
    run = '[[runs]]\nid = "r1"\nstart = 01:59:00\nend = 02:01:30\nwave_height = "1.1 m"\n'
    [run], codes = ingested(OSLO + FILES + run)
    assert (run["hs_m"], run["hs_source"], run["heading"], codes) == (
        1.1,
        "manifest",
        "following",
        [],
    )
    assert run["speed_kn"] == pytest.approx(22, abs=0.3)
    assert run["wave_period_source"] == "buoy 44014.txt, 2024-05-02 00:00 UTC"


def test_a_wrong_time_zone_gives_no_conditions_and_says_why(ingested):
    [run], codes = ingested('time_zone = "UTC"\n' + FILES)
    assert (run["speed_kn"], run["hs_m"], run["heading"]) == (None, None, None)
    assert codes == ["buoy_too_far", "no_steady_legs", "track_coverage_low"]


def test_a_track_named_as_the_buoy_refuses_the_trial(ingested):
    assert ingested(OSLO + '[conditions]\nbuoy = "gps.log"') == (None, ["buoy_not_standard"])
