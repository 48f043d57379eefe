import json
import zipfile
from datetime import UTC, datetime

import numpy as np
import pytest
from typer.testing import CliRunner

from slamline.cli.app import build_app
from slamline.common.errors import InputError
from slamline.ingest.ingest import ingest
from tests.ingest.trials import CLEAN, RATE_HZ, TIMES, VALUES, table, write_trial
from tests.readers.logger_files import write_zip
from tests.support.archives import new_archive, publish, query
from tests.support.recordings import Whole
from tests.support.reference import peak_statistics

G = 9.80665
BEGAN_S = 1_715_594_400


@pytest.fixture
def path(tmp_path):
    return tmp_path / "phone.zip"


def sensor(times=TIMES, **columns):
    nanoseconds = [str(BEGAN_S * 10**9 + round(time * 1e9)) for time in times]
    return table({"time": nanoseconds, "seconds_elapsed": times, **columns})


def sensor_logger(platform, standardised="false"):
    """The same motion as each kind of phone writes it."""
    is_apple = platform == "ios" and standardised == "false"
    up = -VALUES if is_apple else VALUES
    fixes = np.arange(40.0)
    return {
        "Metadata.csv": f"version,platform,standardisation\n3,{platform},{standardised}",
        "Accelerometer.csv": sensor(z=(up - up.mean()) * G),
        "AccelerometerUncalibrated.csv": sensor(z=up * (1 if is_apple else G)),
        "Gravity.csv": sensor(z=np.full(len(up), up.mean() * G)),
        "Location.csv": sensor(fixes, speed=np.where(fixes, 15.0, -1), bearing=fixes),
        "Annotation.csv": "",
        "Network.csv": f"time,seconds_elapsed,type\n{BEGAN_S}000000000,0,wifi\n",
        "Microphone.mp4": bytes(range(256)),
    }


@pytest.mark.parametrize("phone", [("android",), ("ios",), ("ios", "true")])
def test_sensor_logger_gives_the_same_statistics_from_every_phone(path, phone):
    command = ["analyze", str(write_zip(path, sensor_logger(*phone))), "--format=json"]
    done = CliRunner().invoke(build_app(), command)
    rows = {row["channel"]: row["a_1_10"] for row in json.loads(done.stdout)}
    expected = pytest.approx(peak_statistics(VALUES, RATE_HZ)["a_1_10"], rel=1e-4)
    assert rows == {"Accelerometer/z": expected, "AccelerometerUncalibrated/z": expected}
    assert "warning" not in done.stderr


def test_a_zip_is_a_run_s_file_and_its_gps_gives_the_speed(tmp_path):
    archive = new_archive(tmp_path)
    channels = {
        "Accelerometer/z": {"quantity": "acceleration"},
        "Location/speed": {"quantity": "speed"},
    }
    members = {f"ride/{name}": content for name, content in sensor_logger("ios").items()}
    content = write_zip(tmp_path / "a.zip", members).read_bytes()
    ingest(archive, [write_trial(tmp_path / "trial", {"run.csv": content}, channels=channels)])
    (row,) = query(publish(archive, ["peaks"]), "FROM peak_stats JOIN runs USING (run_id)")
    assert row["a_max"] == pytest.approx(peak_statistics(VALUES, RATE_HZ)["a_max"], rel=1e-4)
    assert row["speed_kn"] == pytest.approx(15 * 3600 / 1852, abs=0.01)


def test_without_its_metadata_nothing_that_depends_on_the_phone_is_guessed(path):
    read = Whole(write_zip(path, {**sensor_logger("ios"), "Metadata.csv": ""}))
    assert read.channels["AccelerometerUncalibrated/z"].unit is None
    assert read.finding("phone_signs").severity == "warning"


@pytest.mark.parametrize(("separator", "mark"), [(",", "."), (";", ","), ("\t", ".")])
def test_phyphox_s_pause_is_a_gap_and_its_start_is_dated(path, separator, mark):
    events = (
        '"event","experiment time","system time"\n"START",0.000E0,1.7155944E9\n'
        '"PAUSE",2.0E1,1.71559442E9\n"START",2.0E1,1.7155945E9\n"PAUSE",4.0E1,1.71559452E9\n'
    )
    data = table({'"Time (s)"': TIMES, '"Acceleration z (m/s^2)"': VALUES * G})
    members = {"Raw Data.csv": data, "meta/time.csv": events, "meta/device.csv": "a,b\n1,2\n3,4\n"}
    spelt = {n: text.replace(",", separator).replace(".", mark) for n, text in members.items()}
    read = Whole(write_zip(path, spelt, zipfile.ZIP_STORED))
    (name,) = read.channels
    assert (name, read.channels[name].unit) == ("Acceleration z (m/s^2)", "m/s^2")
    assert read.clocks[name].epoch == datetime(2024, 5, 13, 10, tzinfo=UTC)
    np.testing.assert_allclose(read.times(name), TIMES + 80 * (TIMES >= 20))


def test_a_table_that_cannot_be_read_is_named_and_the_others_are_read(path):
    members = {"bow.csv": CLEAN, "stern.csv": CLEAN, "seat.csv": bytes(range(256))}
    read = Whole(write_zip(path, members))
    assert list(read.channels) == ["bow/az (g)", "stern/az (g)"]
    assert "seat.csv" in read.finding("channel_unreadable").message


@pytest.mark.parametrize(
    ("members", "says"),
    [
        ({"may/trial.toml": "[craft]", "may/run.csv": CLEAN}, "slamline ingest"),
        ({"run.tdms": b"TDSm"}, "unzip it"),
        ({"notes.txt": "Fine weather.\n"}, "notes.txt in phone.zip"),
    ],
)
def test_a_zip_of_something_else_is_refused_with_advice(path, members, says):
    with pytest.raises(InputError, match=says):
        Whole(write_zip(path, members))


def test_the_real_sensor_logger_table_rests_at_plus_one_g(path, public_data):
    name = "AccelerometerUncalibrated.csv"
    real = (public_data / "formats" / "sensor-logger" / name).read_bytes()
    read = Whole(write_zip(path, {name: real, "Metadata.csv": "version,platform\n2,ios"}))
    z = "AccelerometerUncalibrated/z"
    assert (len(read.values(z)), read.channels[z].unit) == (2714, "g")
    assert read.values(z)[0] == pytest.approx(0.940948486328125)
