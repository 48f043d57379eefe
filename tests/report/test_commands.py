"""`slamline report`, and --plot: each figure shows the numbers that its command prints."""

import json

import numpy as np
import pytest
from typer.testing import CliRunner

from slamline.cli.app import build_app
from slamline.processing.process import process
from slamline.schemas.method import Method
from slamline.simulate.trial_folder import write_recording
from tests.report.pages import RATE_HZ, figure_of, figures_of, slams, text_of, trace_of, unpacked
from tests.support.commands import rows, run
from tests.support.small_fleet import PEAKS_ONLY, small_fleet

UNDER_WAY = ("--trim", "3", "--speed", "40 kn", "--sea-state", "3")


def invoke(*arguments):
    return CliRunner().invoke(build_app(), [*map(str, arguments), "--format", "json"])


def printed(*arguments):
    result = invoke(*arguments)
    assert result.exit_code == 0, (result.stderr, result.exception)
    return json.loads(result.stdout)


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    archive = small_fleet(tmp_path_factory.mktemp("archive"), n_trials=1, n_runs=2)
    process(archive, PEAKS_ONLY)
    process(archive, Method("low", {**PEAKS_ONLY.changes, "decomposition": {"cutoff": "2 Hz"}}))
    return archive.location


def test_report(archive, tmp_path):
    options = ("--archive", archive, "--out", tmp_path, "--units", "si")
    (row,) = rows("report", *options, "--method", "low", "--against", "default")
    assert (row["index"], row["written"], row["kept"]) == (str(tmp_path / "index.html"), 6, 0)
    assert row["snapshot"] in text_of(tmp_path / "index.html")
    assert "decomposition.cutoff 10 Hz 2 Hz" in text_of(tmp_path / "change.html")
    found = printed("diff", "default", "low", "--archive", archive)
    traces = figure_of(tmp_path / "change.html", "Each channel's largest change")["data"]
    drawn = sorted(np.concatenate([unpacked(trace["y"]) for trace in traces]))
    assert drawn == pytest.approx(sorted(r["change_pct"] for r in found if r["section"] == "run"))


def test_report_names_what_is_wrong(archive, tmp_path):
    done = run("report", "--archive", archive, "--out", tmp_path, "--against", "lo", status=1)
    assert "did you mean 'low'" in done.stderr
    assert invoke("report", "--archive", archive, "--out", __file__).exit_code == 2
    assert not list(tmp_path.iterdir())


def test_analyze(tmp_path):
    recording, page = tmp_path / "a&b.csv", tmp_path / "run.html"
    write_recording(recording, RATE_HZ, {"accel z (g)": slams(0)})
    (tmp_path / "low.toml").write_text('[decomposition]\ncutoff = "5 Hz"\n')
    arguments = ("analyze", recording, "--method", tmp_path / "low.toml")
    (row,) = printed(*arguments, "--plot", page, "--plot-units", "si")
    assert [row] == printed(*arguments)
    _, peaks = trace_of(figure_of(page, "Record"), "peaks")
    assert (len(peaks), peaks.max()) == (row["n_peaks"], pytest.approx(row["a_max"]))
    assert "The worst slam" in dict(figures_of(page))
    for words in ("a&b.csv", "Filter: kaiser 5 Hz", "Method: low", "ΔV (m/s)"):
        assert words in text_of(page)
    assert "measured" not in text_of(page)


def test_a_plot_cannot_replace_a_recording(tmp_path):
    (recording := tmp_path / "run.csv").write_text("mine")
    assert invoke("analyze", recording, "--plot", recording).exit_code == 2
    assert recording.read_text() == "mine"


def test_compare(archive, tmp_path):
    (row,) = printed("compare", "r0", "r1", "--archive", archive, "--plot", tmp_path / "c.html")
    figure = figure_of(tmp_path / "c.html", "Ranked peaks")
    x, y = trace_of(figure, "pairs")
    assert x @ y / (x @ x) == pytest.approx(row["rsi_peaks"])
    x, y = trace_of(figure, "Index")
    assert y[-1] / x[-1] == pytest.approx(row["rsi_peaks"])
    assert "Simulated data" in text_of(tmp_path / "c.html")


def test_extremes_of_a_series(tmp_path):
    maxima = np.random.default_rng(0).gumbel(6, 1, 60)
    lines = (f"{1950 + index},{value:.3f}" for index, value in enumerate(maxima))
    (tmp_path / "hs.csv").write_text("\n".join(["year,hs (m)", *lines, ""]))
    found = printed("extremes", tmp_path / "hs.csv", "--plot", tmp_path / "e.html")
    figure = figure_of(tmp_path / "e.html", "Return levels")
    years, levels = trace_of(figure, "Gumbel")
    expected = [row["most_probable_max"] for row in found if row["model"] == "gumbel"]
    assert np.interp(np.log([10, 50, 100]), np.log(years), levels) == pytest.approx(expected, 1e-3)
    assert figure["layout"]["yaxis"]["title"]["text"] == "Level (m)"


def test_pressure(tmp_path):
    page, point = tmp_path / "p.html", ("--deadrise", "20", "--buttock", "3")
    (row,) = printed("pressure", *UNDER_WAY, *point, "--plot", page)
    assert trace_of(figure_of(page, "By each formula"), "")[1][0] == pytest.approx(row["total_psi"])
    assert "Deadrise 20 deg" in text_of(page)

    stations = tmp_path / "stations.csv"
    stations.write_text(
        "station,deadrise (deg),buttock (deg),clearance (ft)\n2,48,14,7\n4,32,7,6\n"
    )
    found = printed(
        "pressure", *UNDER_WAY, "--stations", stations, "--plot", page, "--plot-units", "si"
    )
    expected = [row["total_kpa"] for row in found if row["condition"] == "wave"]
    assert trace_of(figure_of(page, "Along the hull"), "wave")[1] == pytest.approx(expected)
