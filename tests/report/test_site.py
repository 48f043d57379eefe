"""What the site's pages show, and what a refresh touches."""

import shutil

import numpy as np
import pytest

from benchmarks.validation.whipping import Hull, hull_record
from slamline.archive.snapshots import find_snapshot, snapshot_object
from slamline.common.errors import InputError
from slamline.processing.process import process
from slamline.report.addresses import craft_address, run_address, trial_address
from slamline.report.site import write_site
from slamline.schemas.findings import Finding
from slamline.schemas.method import Method
from slamline.schemas.records.source import Segment
from slamline.upkeep.withdrawal import set_withdrawn
from tests.report.pages import RATE_HZ, figure_of, panel_of, sea_run, slams, text_of, trace_of
from tests.support.archives import Signal, add_trial, new_archive, publish, query

pytestmark = pytest.mark.system

RUN_PAGE = run_address({"trial_id": "may", "run_id": "r0"})


def add_runs(archive, trial, heights=(3, 3), **fields):
    runs = [
        sea_run(archive, f"r{seed}", {"z": Signal(slams(seed), RATE_HZ)}, hs_ft=height)
        for seed, height in enumerate(heights)
    ]
    add_trial(archive, runs, trial, {"id": f"{trial}-boat"}, simulated=True, **fields)


def refresh(archive, out, **options):
    process(archive, Method("default", {"stages": {"only": ["peaks"]}}))
    return write_site(archive, find_snapshot(archive), out, **options)


def files_in(folder):
    paths = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


@pytest.fixture
def archive(tmp_path):
    archive = new_archive(tmp_path / "archive")
    add_runs(archive, "may")
    add_runs(archive, "june")
    return archive


def test_a_refresh_redoes_only_what_changed(archive, tmp_path):
    out = tmp_path / "site"
    assert refresh(archive, out).written == 9
    before = files_in(out)
    add_runs(archive, "may", heights=(4, 3))
    site = refresh(archive, out)
    changed = {name for name, data in files_in(out).items() if data != before.get(name)}
    above = {trial_address({"trial_id": "may"}), craft_address({"craft_id": "may-boat"})}
    assert changed == {RUN_PAGE, *above, "index.html", "change.html", "assets/snapshot.js"}
    assert (site.written, site.kept, site.index) == (5, 5, out / "index.html")
    assert "4.0 ft" in text_of(out / RUN_PAGE)
    assert find_snapshot(archive).id in (out / "assets/snapshot.js").read_text()

    assert refresh(archive, out, units="si").kept == 0
    assert "1.22 m" in text_of(out / RUN_PAGE)
    shutil.rmtree(tmp_path / "archive/signals")
    assert write_site(archive, find_snapshot(archive), out, units="si").written == 0


def test_a_gauge_keeps_its_colour_on_every_page_as_the_craft_gains_gauges(tmp_path):
    archive, out = new_archive(tmp_path / "archive"), tmp_path / "site"

    def add(trial, *names):
        signals = {name: Signal(slams(0), RATE_HZ, location=name) for name in names}
        runs = [sea_run(archive, f"r{i}", signals, speed_kn=20 + i) for i in range(2)]
        add_trial(archive, runs, trial)
        refresh(archive, out)

    def colours(address, title, part):
        traces = figure_of(out / address, title)["data"]
        return {trace["name"]: trace[part]["color"] for trace in traces if part in trace}

    add("may", "mast")
    add("june", "engine", "lcg", "mast")
    of_craft = colours(craft_address({"craft_id": "boat"}), "A1/10 against speed", "marker")
    assert len(set(of_craft.values())) == 3
    of_trial = colours(trial_address({"trial_id": "may"}), "A1/10 against speed", "marker")
    assert of_trial == {"mast": of_craft["mast"]}
    assert colours(RUN_PAGE, "Record", "line")["Rigid-body part"] == of_craft["mast"]


def test_a_prediction_that_is_not_fit_for_design_gets_a_line_and_no_plot(tmp_path):
    archive = new_archive(tmp_path / "archive")
    add_trial(archive, [sea_run(archive, "r0", {"z": Signal(slams(0, duration_s=180), RATE_HZ)})])
    assert {row["verdict"] for row in query(publish(archive), "FROM long_term")} - {"ok"}
    write_site(archive, find_snapshot(archive), tmp_path)
    page = tmp_path / craft_address({"craft_id": "boat"})
    assert "z: no prediction is fit for design. For 1 year, there is too little" in text_of(page)
    assert "exceedance" not in text_of(page)
    assert "Most probable maximum" not in text_of(page)


def test_a_ships_whipping_is_listed_and_drawn_inside_its_fitted_decay(tmp_path):
    archive, record = new_archive(tmp_path / "archive"), hull_record(Hull(), 0)
    runs = [sea_run(archive, "r0", {"z": Signal(record.values, record.rate_hz)}, speed_kn=12)]
    add_trial(archive, runs, "may", {"id": "ship", "length": "151 m"})
    publish(archive, ["peaks", "waves"])
    write_site(archive, find_snapshot(archive), tmp_path)
    assert " 10 1.50 2.0 " in text_of(tmp_path / trial_address({"trial_id": "may"}))
    figure = figure_of(tmp_path / RUN_PAGE, "Whipping")
    times_s, ringing = trace_of(figure, "Whipping")
    fitted_s, envelope = (each[:30] for each in trace_of(figure, "Fitted"))
    first_cycle = (times_s >= fitted_s[0]) & (times_s < fitted_s[0] + 1 / 1.5)
    assert np.abs(ringing[first_cycle]).max() == pytest.approx(envelope[0], rel=0.1)


def test_a_trials_new_finding_reaches_its_runs(archive, tmp_path):
    refresh(archive, tmp_path)
    add_runs(archive, "may", findings=(Finding("warning", "odd", "the logger's clock was reset"),))
    refresh(archive, tmp_path)
    assert "the logger's clock was reset" in text_of(tmp_path / RUN_PAGE)


def test_it_removes_its_own_stale_pages_and_nothing_else(archive, tmp_path):
    out = tmp_path / "site"
    refresh(archive, out)
    (out / "runs/notes.html").write_text("mine")
    shutil.copy(out / RUN_PAGE, out / "runs/kept for the customer.html")
    set_withdrawn(archive, "may", True)
    refresh(archive, out)
    names = files_in(out)
    assert not [name for name in names if "may-" in name]
    assert {"runs/notes.html", "runs/kept for the customer.html", "change.html"} <= names.keys()

    snapshot = find_snapshot(archive)
    archive.store.delete(snapshot_object(snapshot.parent))
    write_site(archive, snapshot, out)
    assert not (out / "change.html").exists()
    assert "change.html" not in (out / "index.html").read_text("utf-8")


@pytest.mark.parametrize("address", ["index.html", "assets/report.js", RUN_PAGE])
def test_it_writes_nothing_where_anothers_file_is_in_the_way(archive, tmp_path, address):
    path = tmp_path / "site" / address
    path.parent.mkdir(parents=True)
    path.write_text("mine")
    with pytest.raises(InputError, match=path.name):
        refresh(archive, tmp_path / "site")
    assert files_in(tmp_path / "site") == {address: b"mine"}


def test_an_interrupted_refresh_gives_no_page_the_wrong_snapshot(archive, tmp_path):
    def interrupt(*_):
        raise KeyboardInterrupt

    refresh(archive, tmp_path)
    add_runs(archive, "may", heights=(4, 4))
    with pytest.raises(KeyboardInterrupt):
        refresh(archive, tmp_path, progress=interrupt)
    snapshot = find_snapshot(archive)
    assert "= null" in (tmp_path / "assets/snapshot.js").read_text()
    # Either run's page may be the first to be finished.
    pages = [run_address({"trial_id": "may", "run_id": run}) for run in ("r0", "r1")]
    texts = [text_of(tmp_path / page) for page in pages]
    named = {(snapshot.id in text, snapshot.parent in text) for text in texts}
    assert named == {(True, False), (False, True)}
    assert snapshot.parent in text_of(tmp_path / "index.html")
    assert refresh(archive, tmp_path).written == 5


def test_traces_follow_the_snapshots_own_filter_at_the_full_rate_and_across_a_gap(tmp_path):
    archive, rate_hz = new_archive(tmp_path / "archive"), 4000
    values = slams(1, rate_hz=rate_hz) + 1
    half = len(values) // 2
    segments = tuple(
        Segment(first=first, count=half, rate_hz=rate_hz, start_s=start_s)
        for first, start_s in ((0, 50_000), (half, 50_030))
    )
    signals = {"z": Signal(values, rate_hz, segments=segments), "dead": Signal(np.ones(999), 100)}
    add_trial(archive, [sea_run(archive, "r0", signals)], "may", simulated=True)
    low_pass = {"filter": "butterworth", "cutoff": "4 Hz"}
    connection = publish(archive, ["impacts"], decomposition=low_pass)
    (worst,) = query(connection, "FROM impacts ORDER BY peak_g DESC LIMIT 1")
    write_site(archive, find_snapshot(archive), tmp_path)

    record = figure_of(tmp_path / RUN_PAGE, "Record")
    rigid = dict(zip(*trace_of(record, "Rigid"), strict=True))
    peaks = query(connection, "FROM peaks")
    assert [rigid[p["time_s"]] for p in peaks] == pytest.approx([p["value"] for p in peaks])
    times_s, recorded = trace_of(record, "Recorded")
    centred = values.reshape(2, -1) - values.reshape(2, -1).mean(axis=1, keepdims=True)
    assert np.nanmax(recorded) == pytest.approx(centred.max(), rel=1e-3)
    assert times_s[np.isnan(recorded)].tolist() == [50_020]
    assert len(recorded) < 2500

    slam = figure_of(tmp_path / RUN_PAGE, "The worst slam")
    times_s, pulse = trace_of(slam, "Half-sine")
    delta_v_ft_s = worst["delta_v_m_s"] / 0.3048
    assert 32.174 * np.trapezoid(pulse, times_s) == pytest.approx(delta_v_ft_s, rel=0.005)
    times_s, velocity = panel_of(slam["data"], "y2")
    assert -velocity[(times_s > -0.3) & (times_s < 0)].min() == pytest.approx(
        delta_v_ft_s, rel=0.01
    )
    assert "The code has changed" not in text_of(tmp_path / RUN_PAGE)
    assert figure_of(tmp_path / RUN_PAGE, "dead")
