"""`slamline analyze`, and the measured trials through it and through `ingest`."""

import json

import pytest
from typer.testing import CliRunner

from slamline.cli.app import build_app
from slamline.ingest.ingest import ingest
from tests.ingest.trials import CLEAN, RATE_HZ, TIMES, VALUES, table
from tests.support import commands, reference
from tests.support.archives import publish, query

STATISTICS = ("n_peaks", "rms", "a_max", "a_1_3", "a_1_10", "a_1_100")
# From a separate plain SciPy computation at the full rate.
MEASURED = {
    "heave_starboard": (22, 0.04132, 0.06416, 0.05791, 0.06367, None),
    "heave_port": (23, 0.01573, 0.03372, 0.02916, 0.03335, None),
    "vertical": (2084, 0.1812, 0.8866, 0.4086, 0.4969, 0.6498),
}


def assert_agrees(row, expected, within=1e-4):
    for name, value in expected.items():
        assert row[name] == (value and pytest.approx(value, rel=within)), name


@pytest.fixture
def analyze(tmp_path):
    def run(content, *options, status=0):
        (tmp_path / "run.csv").write_text(content)
        arguments = ["analyze", str(tmp_path / "run.csv"), "--format", "json", *options]
        done = CliRunner().invoke(build_app(), arguments)
        assert done.exit_code == status, done.stderr
        return {row["channel"]: row for row in json.loads(done.stdout or "[]")}, done.stderr

    return run


def test_the_installed_command_needs_no_beam_and_leaves_nothing_behind(tmp_path):
    (tmp_path / "run.csv").write_text(CLEAN)
    env = {"PYTHONPROFILEIMPORTTIME": "1", "TMPDIR": str(tmp_path)}
    done = commands.run("analyze", "run.csv", "--format", "json", env=env, cwd=tmp_path)
    (row,) = json.loads(done.stdout)
    expected = {**reference.peak_statistics(VALUES, RATE_HZ), "sample_rate_hz": RATE_HZ}
    assert_agrees(row, expected)
    assert "slamline.stages.stage" in done.stderr
    assert "apache_beam" not in done.stderr
    assert "prefect" not in done.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["run.csv"]
    # Another file, whose header has words that have not been met.
    (tmp_path / "run.csv").write_text(f"Zephyr logger\n{CLEAN}")
    again = commands.run("analyze", "run.csv", "--format", "json", env=env, cwd=tmp_path)
    assert again.stdout == done.stdout
    assert commands.imported(again).isdisjoint({"pint", "pandas.core", "rich"})


def test_a_plot_changes_no_number_and_no_warning(analyze, tmp_path):
    clipped = table({"time (s)": TIMES, "az (g)": VALUES.clip(max=0.6 * VALUES.max())})
    rows, said = analyze(clipped)
    assert "[clipped]" in said
    with_plot, also_said = analyze(clipped, "--plot", str(tmp_path / "run.html"))
    assert (with_plot, said in also_said) == (rows, True)


def test_it_takes_the_channels_that_it_can_tell_are_accelerations(analyze):
    headers = ["bow (g)", "dead (g)", "Mag X (G)", "p (kPa)", "accel stern", "other"]
    content = table({"time (s)": TIMES, **dict.fromkeys(headers, VALUES), "dead (g)": VALUES * 0})
    rows, said = analyze(content)
    assert list(rows) == ["bow (g)"]
    assert "accel stern: it has no unit" in said
    assert "dead (g): the gauge is dead" in said
    assert list(analyze(content, "--unit", "g")[0]) == ["accel stern", "bow (g)"]


def test_it_lists_the_channels_where_none_is_plainly_an_acceleration(analyze):
    content = table({"time (s)": TIMES, "ch1": VALUES, "ch2": VALUES})
    assert "--channel: 'ch1', 'ch2'" in analyze(content, "--unit", "g", status=1)[1]


def test_a_window_and_a_method_apply(analyze, tmp_path):
    (tmp_path / "wide.toml").write_text('[decomposition]\ncutoff = "15 Hz"')
    rows, _ = analyze(CLEAN, "--start", "10 s", "--end=30s", f"--method={tmp_path}/wide.toml")
    expected = reference.peak_statistics(VALUES[2000:6000], RATE_HZ, cutoff_hz=15)
    assert_agrees(rows["az (g)"], expected)


def test_a_record_that_gives_no_statistics_fails_with_the_reason(analyze):
    assert "too short" in analyze(CLEAN, "--end", "0.2 s", status=1)[1]


@pytest.mark.parametrize("option", ["--rate=200", "--rate=0 Hz", "--start=5", "--gain=0"])
def test_a_wrong_option_is_wrong_usage(analyze, option):
    assert option.partition("=")[0] in analyze(CLEAN, option, status=2)[1]


def test_of_many_files_each_gives_its_own_rows_and_a_bad_one_stops_no_other(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for folder, factor in (("a", 1), ("b", 2)):
        (tmp_path / folder).mkdir()
        content = table({"time (s)": TIMES, "az (g)": 1 + factor * (VALUES - 1)})
        (tmp_path / folder / "run.csv").write_text(content)
    (tmp_path / "zeroed.csv").write_bytes(bytes(5000))
    files = ["zeroed.csv", "a/run.csv", "gone.csv", "b/run.csv"]
    done = CliRunner().invoke(build_app(), ["analyze", *files, "--format", "json"])
    first, second = json.loads(done.stdout)
    assert (done.exit_code, first["file"], second["file"]) == (1, "a/run.csv", "b/run.csv")
    assert_agrees(first, reference.peak_statistics(VALUES, RATE_HZ))
    assert second["a_max"] == pytest.approx(2 * first["a_max"], rel=1e-3)
    assert "2 of 4 files had an error or gave no result: zeroed.csv, gone.csv" in done.stderr

    done = CliRunner().invoke(build_app(), ["analyze", *files[1::2]])
    assert (done.exit_code, done.stdout.count("b/run.csv")) == (0, 3)
    assert CliRunner().invoke(build_app(), ["analyze", *files, "--plot=a.html"]).exit_code == 2


def test_the_measured_trials_give_their_known_values(archive, public_data):
    ingest(archive, [public_data / "flume-ship-section", public_data / "drifting-buoy"])
    connection = publish(archive, only=["peaks"])
    rows = {row["channel"]: row for row in query(connection, "FROM peak_stats")}
    for channel, expected in MEASURED.items():
        assert_agrees(rows[channel], dict(zip(STATISTICS, expected, strict=True)), within=1e-3)
    (buoy,) = query(connection, "FROM signals WHERE channel = 'vertical'")
    assert (buoy["n_samples"], buoy["n_segments"]) == (35_578, 1)
    assert buoy["sample_rate_hz"] == pytest.approx(11.89, abs=0.01)
