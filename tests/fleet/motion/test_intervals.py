"""Intervals and the worse direction, from the stages to SQL, `compare`, `analyze` and the page."""

import json

import numpy as np
import pytest
from typer.testing import CliRunner

from slamline import peak_statistics
from slamline.analysis.motion.intervals import t_factor
from slamline.analysis.motion.peaks import blocks_of, count_peaks
from slamline.analysis.motion.ride_severity import RidePair, pair_by_rank, ride_severity_index
from slamline.analysis.signal.arrays import Series
from slamline.cli.app import build_app
from slamline.fleet.motion.comparison import compare_rides
from slamline.fleet.motion.rides import parse_selection
from slamline.simulate.trial_folder import write_recording
from tests.report.pages import figure_of, text_of, trace_of
from tests.support.archives import Signal, add_trial, new_archive, publish, query, stored_run
from tests.support.seas import grouped_slams

RATE_HZ = 100


def ride(seed, minutes=6):
    return grouped_slams(np.random.default_rng(seed), minutes * 60, RATE_HZ)


@pytest.fixture(scope="module")
def connection(tmp_path_factory):
    def gauge(values, location="lcg", axis="z"):
        return Signal(values, RATE_HZ, location=location, axis=axis)

    burst = 1e-3 * ride(5)
    burst[100:1500] += np.sin(np.arange(1400) / 10)
    head = {
        "z": gauge(ride(0)),
        "bow": gauge(1.1 * ride(0) + 0.2 * ride(1), "bow"),
        "seat": gauge(0.5 * ride(0) + 0.2 * ride(2), "seat"),
        "burst": gauge(burst, "stern"),
        "x": gauge(-ride(0), axis="x"),
        "y": gauge(ride(0), axis="y"),
    }
    others = {"beam": 0.4 * ride(3, 3), "bow": ride(4), "following": ride(6, 0.5)}
    archive = new_archive(tmp_path_factory.mktemp("intervals"))
    runs = [stored_run(archive, n, {"z": gauge(v)}, heading=n) for n, v in others.items()]
    add_trial(archive, [stored_run(archive, "head", head, heading="head"), *runs])
    return publish(archive, ["peaks", "velocity", "exposure"], peaks={"confidence": 0.95})


def compare(connection, *sides):
    (comparison,), findings = compare_rides(connection, *map(parse_selection, sides))
    return comparison.row(), " ".join(finding.message for finding in findings)


def test_the_tables_have_the_intervals_at_the_methods_level(connection):
    (row,) = query(connection, "FROM run_stats WHERE run_id = 'head' AND channel = 'z'")
    expected = peak_statistics(ride(0), RATE_HZ, confidence=0.95)
    for name in ("rms_low", "a_1_3_high", "a_1_10_low", "a_1_10_high", "more_minutes"):
        assert row[name] == pytest.approx(getattr(expected, name), rel=1e-5)
    assert (row["a_1_100_low"], row["interval_note"]) == (None, expected.interval_note)
    (row,) = query(connection, "FROM velocity_stats WHERE run_id = 'head' AND channel = 'z'")
    assert row["v_1_10_m_s_low"] < row["v_1_10_m_s"] < row["v_1_10_m_s_high"]
    assert "V1/100" in row["interval_note"]


def test_a_fore_aft_gauge_counts_the_slams_whichever_way_it_points(connection):
    sql = """
        SELECT * EXCLUDE (channel, result_key) FROM peak_stats
        WHERE run_id = 'head' AND channel IN ('x', 'y', 'z') ORDER BY channel
    """
    x, y, z = query(connection, sql)
    assert [row.pop("direction") for row in (x, y, z)] == ["negative", "positive", "positive"]
    assert x == y == z


def test_compare_says_whether_rides_differ(connection):
    expected = {"beam": "softer", "bow": "no clear difference", "head": "no clear difference"}
    for run, verdict in expected.items():
        assert compare(connection, "head,channel=z", f"{run},channel=z")[0]["verdict"] == verdict
    row, said = compare(connection, "head,channel=z", "following")
    assert (row["verdict"], row["rsi_peaks_low"], row["rsi_statistics_high"]) == (None,) * 3
    assert "an interval takes 40" in said


def test_two_gauges_of_one_run_share_its_waves(connection):
    paired, _ = compare(connection, "head,channel=z", "head,channel=bow")
    apart, _ = compare(connection, "head,channel=z", "bow")
    widths = [np.log(row["rsi_peaks_high"] / row["rsi_peaks_low"]) for row in (paired, apart)]
    assert paired["verdict"] == "harder"
    assert widths[0] < widths[1] / 3


def test_pooled_runs_that_differ_are_not_taken_as_scatter(connection):
    row, _ = compare(connection, "head,channel=z", "run=beam,run=bow")
    alone, _ = compare(connection, "head,channel=z", "bow")
    widths = [np.log(each["rsi_peaks_high"] / each["rsi_peaks_low"]) for each in (row, alone)]
    assert widths[0] == pytest.approx(widths[1], rel=0.25)


@pytest.mark.parametrize(
    ("rows", "other"),
    [
        ("gauge_severity WHERE channel = 'bow'", "head,channel=bow"),
        ("seat_transmission", "head,channel=seat"),
        ("heading_severity WHERE run_id = 'beam'", "beam"),
        ("heading_severity WHERE run_id = 'bow'", "bow"),
        ("heading_severity WHERE run_id = 'following'", "following"),
    ],
)
def test_the_views_agree_with_compare(connection, rows, other):
    (found,) = query(connection, f"FROM {rows}")
    expected, _ = compare(connection, "head,channel=z", other)
    for end in ("", "_low", "_high"):
        assert found[f"rsi{end}"] == pytest.approx(expected[f"rsi_statistics{end}"])


def test_the_views_give_no_interval_where_the_run_has_none(connection):
    rows = query(connection, "FROM ride_quality")
    for row in rows:
        if row["a_1_10_low"] is None:
            assert row["ride_quality_low"] is None
        else:
            assert row["ride_quality_low"] < row["ride_quality"] < row["ride_quality_high"]
    assert sum(row["a_1_10_low"] is None for row in rows) == 2
    (burst,) = query(connection, "FROM gauge_severity WHERE channel = 'burst'")
    row, _ = compare(connection, "head,channel=z", "head,channel=burst")
    assert (burst["rsi_low"], row["rsi_statistics_low"], row["verdict"]) == (None,) * 3


def test_like_runs_are_called_different_one_time_in_ten():
    runs = []
    for values in np.split(grouped_slams(np.random.default_rng(0), 600 * 180, 20), 600):
        segments = [Series(values - values.mean(), 20)]
        runs.append(blocks_of(segments, count_peaks(segments), 1, 0.5))
    limits = []
    for x, y in zip(runs[::2], runs[1::2], strict=True):
        index = ride_severity_index(*pair_by_rank(x.peaks, y.peaks))
        limits.append(RidePair(x, y, t_factor(0.9), same_runs=False).limits_by_peaks(index, 1))
    low, high = np.transpose(limits)
    assert 0.04 < np.mean((low > 1) | (high < 1)) < 0.14
    assert np.mean(2 * low > 1) > 0.8


def analyze(folder, channels, *options):
    write_recording(folder / "run.csv", RATE_HZ, channels)
    result = CliRunner().invoke(build_app(), ["analyze", *map(str, (folder / "run.csv", *options))])
    assert result.exit_code == 0, result.exception
    return result


def test_analyze_and_its_page_say_how_much_longer_to_run(tmp_path):
    page, expected = tmp_path / "run.html", peak_statistics(ride(0, 3), RATE_HZ)
    printed = analyze(tmp_path, {"accel x (g)": -ride(0, 3)}, "--plot", page).stdout
    printed, shown = " ".join(printed.split()), text_of(page)
    interval = f"{expected.a_1_10_low:#.3g} to {expected.a_1_10_high:#.3g}"
    assert f"About {expected.more_minutes} more minutes" in printed
    assert "A1/10 (g) More to record (min)" in shown
    assert f"{interval} {expected.more_minutes} " in shown
    for text in (printed, shown):
        assert interval in text
        assert "no interval for A1/100" in text
        assert "negative" in text
    _, marks = trace_of(figure_of(page, "Record"), "peaks")
    assert marks.min() == pytest.approx(-expected.a_max, rel=1e-3)


def test_analyze_warns_where_a_channel_with_no_axis_is_worse_the_other_way(tmp_path):
    channels = {"one (g)": 0.1 * ride(0, 3), "two (g)": -0.1 * ride(0, 3)}
    result = analyze(tmp_path, channels, "--format", "json")
    (warning,) = (line for line in result.stderr.splitlines() if "negative_peaks_higher" in line)
    assert "two" in warning
    assert json.loads(result.stdout)[0]["more_minutes"] > 0
