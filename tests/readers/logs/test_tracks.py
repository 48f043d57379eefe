import gzip
from datetime import UTC, datetime, timedelta, timezone

import numpy as np
import pytest

from slamline.common.errors import InputError
from slamline.readers.detect import open_recording
from slamline.readers.logs.tracks import is_track, read_track
from tests.support.passages import BEGAN, buoy_file, gga_log, gpx_file, passage, rmc_log, sentence

# It crosses midnight and the date line.
PASSAGE = passage((400, 20, 100), longitude=179.98)
RMC = rmc_log(PASSAGE)
GPX = gpx_file(PASSAGE)
AIS = "!AIVDM,1,1,,A,13aI8e?P00PGpU:NR6s00?vT2000,0*00\r\n"


def rmc_ending(ending):
    bodies = (",".join(line[1:-3].split(",")[:12]) for line in RMC.split())
    return "".join(sentence(body + ending) for body in bodies).encode()


WRITTEN = {
    "rmc": RMC.encode(),
    "gzip": gzip.compress(RMC.encode()),
    "utf-16": RMC.encode("utf-16"),
    "ais and time stamps": RMC.replace("$", AIS + "1714607700.12 $").encode(),
    "no checksums": "\n".join(line[:-3] for line in RMC.split()).encode(),
    "NMEA 4.1": rmc_ending(",A,V"),
    "an empty mode": rmc_ending(","),
    "an empty mode and status": rmc_ending(",,"),
    "no mode": rmc_ending(""),
    "gga": gga_log(PASSAGE).encode(),
    "gpx": GPX.encode(),
    "gpx in local time": gpx_file(PASSAGE, timezone(timedelta(hours=-4))).encode(),
    "gpx with no zone": GPX.replace("+00:00", "").encode("utf-8-sig"),
    "gpx gzip": gzip.compress(GPX.encode()),
}


def read(tmp_path, content):
    path = tmp_path / "gps.dat"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_track(path)


def assert_true_to_the_passage(track, until_s=390):
    speed, course = track.at(BEGAN.timestamp() + np.arange(5.0, until_s))
    assert speed == pytest.approx(20, abs=0.02)
    assert course == pytest.approx(100, abs=0.1)


@pytest.mark.parametrize("form", WRITTEN)
def test_every_form_gives_the_true_speed_and_course(tmp_path, form):
    track, findings = read(tmp_path, WRITTEN[form])
    assert_true_to_the_passage(track)
    assert not findings


def test_bad_checksums_and_a_cut_off_line_are_left_out(tmp_path):
    track, [finding] = read(tmp_path, RMC.replace(",20.00,", ",90.00,", 4)[:-12])
    assert track.speed_kn.values.max() == 20
    assert (finding.code, finding.severity) == ("track_fixes_skipped", "warning")
    assert "5 damaged" in finding.message


def test_a_receiver_without_a_fix_is_not_believed(tmp_path):
    void = sentence("GPRMC,235400,V,4500.0,N,02000.0,W,77.0,1.0,010524,,,N")
    empty = sentence("GPRMC,,V,,,,,,,,,,N") + sentence("GPZDA,,,,,,") + sentence("GPGGA,,,,,,0,,")
    track, findings = read(tmp_path, void + empty + RMC)
    assert (track.speed_kn.values.max(), findings) == (20, [])


def test_a_cut_off_gpx_file_gives_what_is_whole(tmp_path):
    track, [finding] = read(tmp_path, GPX[: len(GPX) // 2])
    assert_true_to_the_passage(track, until_s=190)
    assert "breaks off" in finding.message


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (gga_log(PASSAGE).split("\n", 1)[1], "no dated GPS fix"),
        (GPX.replace("time>", "name>"), "no dated GPS fix"),
        ("time,az\n0,1\n", "no dated GPS fix"),
        (GPX.replace("<gpx", '<!DOCTYPE gpx [<!ENTITY a "b">]><gpx'), "EntitiesForbidden"),
    ],
    ids=["undated", "untimed", "csv", "entities"],
)
def test_a_file_with_no_use_is_refused_by_name(tmp_path, content, cause):
    with pytest.raises(InputError, match=f"gps.dat.*{cause}"):
        read(tmp_path, content)


@pytest.mark.parametrize("form", [*WRITTEN, "buoy"])
def test_a_track_or_buoy_file_is_not_a_recording(tmp_path, form):
    path = tmp_path / "run.csv"
    path.write_bytes(WRITTEN.get(form, buoy_file((0, 1, 5, 90)).encode()))
    with pytest.raises(InputError, match=r"run\.csv is .* not a recording.*\[conditions\]"):
        open_recording(path)


def test_a_recording_with_a_sentence_in_its_header_is_no_track():
    assert not is_track(f"# {RMC.split()[0]}\ntime,az\n0,1\n1,2\n".encode())


@pytest.mark.parametrize(
    ("name", "count", "first"),
    [
        ("gps.log", 1201, datetime(2014, 4, 3, 8, 54, 11, tzinfo=UTC)),
        ("gofree-merrimac.log", 142, datetime(2014, 4, 16, 19, 57, 19, tzinfo=UTC)),
    ],
)
def test_public_logs(public_data, name, count, first):
    path = public_data / "formats" / "nmea" / name
    track, _ = read_track(path)
    assert (len(track.speed_kn), track.speed_kn.times_s[0]) == (count, first.timestamp())
    with pytest.raises(InputError, match="is a GPS track"):
        open_recording(path)
