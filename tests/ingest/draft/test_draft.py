import json
import re
import shutil
import tomllib

import numpy as np
import pytest
from typer.testing import CliRunner

from slamline.cli.app import build_app
from slamline.ingest.draft.channel_guesses import guess_quantity
from slamline.ingest.ingest import check
from tests.readers.logger_files import write_vbox
from tests.support.commands import run

AZ = np.random.default_rng(0).normal(1, 0.3, 2000).round(4)


def recording(path, header, time_of=lambda i: f"{i / 200},"):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join([header, *(f"{time_of(i)}{a},{-a}" for i, a in enumerate(AZ)), ""]))


def draft(folder, *options):
    done = CliRunner().invoke(build_app(), ["init", str(folder), *options, "--format", "json"])
    assert done.exit_code == 0, done.exception
    return {row["file"]: row["role"] for row in json.loads(done.stdout)}


def ingested(folder, **answers):
    """Fill in exactly the marks, after seeing that the draft is refused without them."""
    path, answers = folder / "trial.toml", {"id": "boat", **answers}
    assert check([folder])[0].status == "refused"
    mark = re.compile(r'^(\w+) = ""  # FILL IN.*', re.MULTILINE)
    assert set(mark.findall(path.read_text())) == answers.keys()
    path.write_text(mark.sub(lambda m: f"{m[1]} = {json.dumps(answers[m[1]])}", path.read_text()))
    (outcome,) = check([folder])
    assert outcome.status == "ready", outcome.findings
    return outcome.n_runs, tomllib.loads(path.read_text())


def test_a_draft_is_made_from_the_files_and_never_overwrites(tmp_path):
    for name in ("r1.csv", "day 2/r1.csv", 'O\'Neil "2".csv'):
        recording(tmp_path / name, "time (s),LCG Accel Z (g),Battery (V)")
    (tmp_path / "notes.txt").write_text("Fine weather.\n")
    assert "1 line(s) marked FILL IN" in run("init", tmp_path, forked=True).stderr
    n_runs, manifest = ingested(tmp_path)
    guessed = {"name": "lcg_accel_z", "quantity": "acceleration", "location": "lcg", "axis": "z"}
    assert (n_runs, manifest["channels"]) == (3, {"LCG Accel Z (g)": guessed})
    before = (tmp_path / "trial.toml").read_text()
    assert "Not used: notes.txt" in before
    assert "already exists" in run("init", tmp_path, status=1, forked=True).stderr
    assert (tmp_path / "trial.toml").read_text() == before


def test_what_the_files_do_not_say_is_marked(tmp_path):
    recording(tmp_path / "a.csv", "az,SG1 (mV)", lambda i: "")
    recording(tmp_path / "b.csv", "time,az,SG1 (mV)", lambda i: f"{5 * i},")
    draft(tmp_path)
    path = tmp_path / "trial.toml"
    assert "its first values average 0.99" in path.read_text()
    path.write_text(re.sub('unit = "" .*microstrain.*', 'unit = "ue"', path.read_text()))
    _, manifest = ingested(tmp_path, rate="200 Hz", time_unit="ms", unit="g", gain=2.5)
    assert manifest["files"] == {"a.csv": {"rate": "200 Hz"}, "b.csv": {"time_unit": "ms"}}


def test_a_channel_left_without_a_name_is_asked_for_once(tmp_path):
    recording(tmp_path / "a.csv", "time (s),ch1,ch2")
    draft(tmp_path)
    said = [f.message for f in check([tmp_path])[0].findings if "channels" in f.message]
    assert said == [
        'trial.toml: [channels.""] has no name; put one between the quotes, and fill in its keys'
    ]


def test_a_run_log_in_local_time_beside_a_logger_in_utc(tmp_path):
    recording(tmp_path / "day.csv", "time,az (g),n", lambda i: f"{1714644000 + i / 200},")
    (tmp_path / "log.csv").write_text(
        "Run,Date,Start,End\n1,02/05/2024,12:00:01,12:00:04\n2,,12:00:05,12:00:09\n"
    )
    assert draft(tmp_path) == {"day.csv": "recording", "log.csv": "run log"}
    assert ingested(tmp_path, time_zone="Europe/Oslo", day_first=True)[0] == 2


def test_buoy_files_and_tracks_go_under_conditions(tmp_path):
    recording(tmp_path / "day.csv", "time (s),az (g),n")
    (tmp_path / "buoy.txt").write_text(
        "#YY  MM DD hh mm WDIR WSPD GST  WVHT   DPD   APD MWD\n"
        "2024 05 02 10 00  100  5.0 6.0  1.20  6.00  5.00 100\n"
    )
    point = '<trkpt lat="59" lon="10.00{0}"><time>2024-05-02T10:00:0{0}Z</time></trkpt>'
    points = "".join(map(point.format, range(9)))
    (tmp_path / "gps.gpx").write_text(
        f'<gpx version="1.1"><trk><trkseg>{points}</trkseg></trk></gpx>'
    )
    draft(tmp_path)
    _, manifest = ingested(tmp_path, began="2024-05-02 10:00:00", time_zone="UTC")
    assert manifest["conditions"] == {"buoy": ["buoy.txt"], "track": ["gps.gpx"]}
    assert manifest["recording"]["file"] == "day.csv"


EARLIER = """
[craft]
id = "O'Neil"
weight = "7 t"
attributes = { hull = "deep V" }
[trial]
id = "may"
description = "Choppy"
time_zone = "Europe/Oslo"
[recording]
time_column = "tick"
began = "2024-05-02 10:00:00"
[files."DAQ/*"]
time_unit = "ms"
[files."gone.csv"]
rate = "50 Hz"
[channels.bow]
name_in_file = "ch1"
quantity = "acceleration"
unit = "g"
gain = 2.5
[channels.seat]
quantity = "acceleration"
[conditions]
waves_from = "270 deg"
leg_min_speed = "8 kn"
[structure]
water_density = "1005 kg/m3"
[[runs]]
id = "old"
file = "old.csv"
"""


@pytest.fixture
def earlier(tmp_path):
    (tmp_path / "may").mkdir()
    (tmp_path / "may" / "trial.toml").write_text(EARLIER)
    recording(tmp_path / "may" / "old.csv", "tick,ch1 (V),az (g)")
    return tmp_path / "may"


def test_a_draft_from_an_earlier_trial_keeps_what_lasts_and_is_ready(tmp_path, earlier):
    june = tmp_path / "june"
    recording(june / "DAQ" / "r1.csv", "tick,ch1 (V),az (g)", lambda i: f"{5 * i},")
    done = CliRunner().invoke(build_app(), ["init", str(june), "--from", str(earlier)])
    assert "channels of trial may: 'seat'" in done.stderr
    assert check([june])[0].status == "ready"
    text, old = (june / "trial.toml").read_text(), tomllib.loads(EARLIER)
    assert tomllib.loads(text) == {
        "craft": old["craft"],
        "trial": {"id": "june", "time_zone": "Europe/Oslo"},
        "recording": {"time_column": "tick"},
        "files": {"DAQ/*": {"time_unit": "ms"}},
        "conditions": {"leg_min_speed": "8 kn"},
        "channels": {"bow": old["channels"]["bow"]},
        "structure": old["structure"],
        "runs": [{"id": "r1", "file": "DAQ/r1.csv"}],
    }
    assert "gain = 2.5  # copied; check it" in text
    assert '#   "az (g)"' in text


def test_the_earlier_trial_s_mapping_finds_a_run_log_in_the_lab_s_own_words(tmp_path, earlier):
    mapping = '[run_log.columns]\nid = "Tur"\nfile = "Opptak"\nspeed = "Fart"\n'
    (earlier / "trial.toml").write_text(EARLIER + mapping)
    recording(tmp_path / "june" / "r1.csv", "tick (s),ch1 (V),n")
    (tmp_path / "june" / "logg.csv").write_text("Tur,Opptak,Fart (kn)\nA,r1.csv,30\n")
    assert draft(tmp_path / "june", f"--from={earlier}")["logg.csv"] == "run log"
    (outcome,) = check([tmp_path / "june"])
    assert (outcome.status, outcome.n_runs) == ("ready", 1)


def test_a_folder_named_as_the_earlier_trial_does_not_become_its_revision(tmp_path, earlier):
    recording(tmp_path / "2025" / "may" / "r1.csv", "tick (s),ch1 (V),n")
    draft(tmp_path / "2025" / "may", f"--from={earlier}/trial.toml")
    assert ingested(tmp_path / "2025" / "may", id="may-2025")[0] == 1


def test_each_subfolder_gets_a_draft_and_one_that_cannot_stops_no_other(tmp_path, earlier):
    (tmp_path / "a photos").mkdir()
    for name in ("june/r1.csv", "july/day 1/r1.csv"):
        recording(tmp_path / name, "tick (s),ch1 (V),n")
    done = CliRunner().invoke(build_app(), ["init", str(tmp_path), "--each", f"--from={earlier}"])
    assert (done.exit_code, done.stderr.count("a photos holds no recording")) == (1, 1)
    outcomes = check([tmp_path / "june", tmp_path / "july"])
    assert {(o.trial_id, o.status) for o in outcomes} == {("june", "ready"), ("july", "ready")}
    assert (earlier / "trial.toml").read_text() == EARLIER
    assert not (tmp_path / "trial.toml").exists()


def test_a_subfolder_that_is_a_trial_of_its_own_is_left_out(tmp_path, earlier):
    recording(tmp_path / "DAQ" / "r1.csv", "time (s),az (g),n")
    assert draft(tmp_path) == {"DAQ/r1.csv": "recording", "may/": "not used"}


def test_a_vbox_s_gps_is_drafted_as_speed_and_course(tmp_path):
    write_vbox(tmp_path / "day.vbo", np.arange(len(AZ)) / 100, {"Z_Accel": AZ}, ["g"])
    draft(tmp_path)
    channels = tomllib.loads((tmp_path / "trial.toml").read_text())["channels"]
    assert {name: channel["quantity"] for name, channel in channels.items()} == {
        **{"lat": "latitude", "long": "longitude", "velocity": "speed", "heading": "course"},
        "Z_Accel": "acceleration",
    }


def test_a_folder_with_nothing_to_read_gets_no_draft(tmp_path):
    (tmp_path / "photo.jpg").write_bytes(bytes(range(256)))
    assert "no recording" in str(CliRunner().invoke(build_app(), ["init", str(tmp_path)]).exception)
    assert not (tmp_path / "trial.toml").exists()


@pytest.mark.parametrize(
    ("name", "unit", "quantity"),
    [
        ("ch1", "m/s²", "acceleration"),
        ("AccZ", None, "acceleration"),
        ("accel bow", "V", "acceleration"),
        ("pitch", "deg/s", "angular_rate"),
        ("SOG", "m/s", "speed"),
        ("Wind speed", "kn", None),
        ("COG", "deg", "course"),
        ("roll", "deg", "angle"),
        ("panel 3", "µε", "strain"),
        ("Pressure/Temperature:01", "°C", None),
        ("throttle", "%", None),
        ("heart rate", None, None),
        ("z", None, None),
    ],
)
def test_quantities_are_guessed_from_units_and_names(name, unit, quantity):
    assert guess_quantity(name, unit) == quantity


def test_the_real_trials_are_drafted(tmp_path, public_data):
    for name in ("flume-ship-section", "drifting-buoy"):
        (tmp_path / name).mkdir()
        shutil.copy(next((public_data / name).glob("*.[cd]??")), tmp_path / name)
        draft(tmp_path / name)
    channels = ingested(tmp_path / "flume-ship-section")[1]["channels"]
    assert channels["ACC_Heave_SB [m/s2]"]["axis"] == "z"
    path = tmp_path / "drifting-buoy" / "trial.toml"
    assert '"4"; its first values average 9.' in path.read_text()
    path.write_text(path.read_text().replace('[channels.""]', '[channels."4"]'))
    assert ingested(path.parent, quantity="acceleration", unit="m/s2")[0] == 1
