"""A site with every kind of page, opened from disk in headless Chromium."""

import html
import re
import shutil
import struct
from types import SimpleNamespace

import plotly.graph_objects as go
import pytest
from playwright.sync_api import sync_playwright

from slamline.archive.snapshots import find_snapshot
from slamline.ingest.ingest import ingest
from slamline.processing.process import process
from slamline.report.addresses import craft_address, run_address, trial_address
from slamline.report.site import write_site
from slamline.schemas.manifest.reported import ReportedResults
from slamline.schemas.method import Method
from slamline.schemas.records.trial import RunRecord
from slamline.simulate.cargo_ship import write_cargo_ship
from slamline.simulate.research_boat import write_research_boat
from tests.report.pages import (
    CHANNEL,
    CRAFT,
    RUN,
    TRIAL,
    add_planing_craft,
    figure_of,
    figures_of,
    text_of,
)
from tests.support.archives import add_trial, new_archive
from tests.support.commands import run

pytestmark = pytest.mark.system

BROWSERS = ("chromium", "chromium-browser", "google-chrome")
OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
]
AWKWARD_RUN = run_address({"trial_id": TRIAL, "run_id": RUN})
AWKWARD_TRIAL = trial_address({"trial_id": TRIAL})
# The figures that each kind of page must have.
PAGES = {
    "index.html": {"A1/10 against speed", "A1/100 against wave height", "Residuals of A1/10"}
    | {"Craft with a category", "Crew-zone envelope", "Pulse duration against peak"},
    "change.html": {"Each channel's largest change", "Peak statistics"},
    craft_address({"craft_id": "sim-cargo-ship"}): {"Log-normal probability plot"}
    | {"Slams against sea state"},
    AWKWARD_TRIAL: {"Ride severity by position", "Ride severity by heading"}
    | {"Time to the daily limit value"},
    AWKWARD_RUN: {"Record", "Spectrum", "Sorted peaks", "The worst slam"}
    | {"Shock response spectrum", "Cumulative distribution of peaks", "Pulse shapes"}
    | {"Sorted impact velocities"},
    run_address({"trial_id": "ship", "run_id": "watch01"}): {"Wave-induced cycles"},
    run_address({"trial_id": "sim-research-trial", "run_id": "r01"}): {"Mean waveform", "Scalogram"}
    | {"bay4_stbd: dry mode shapes"},
    run_address({"trial_id": "sim-research-trial", "run_id": "hammer1"}): {
        "bay4_stbd: mode 1, 246 Hz"
    },
}
BLANK_PLOTS = """[...document.querySelectorAll(".plot")]
    .filter((plot) => !plot.querySelector(".js-line, .point, .js-fill, .hm image"))
    .map((plot) => plot.previousElementSibling.textContent)"""


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """Written twice, so that most of its pages are kept from an earlier snapshot."""
    folder = tmp_path_factory.mktemp("report")
    archive, out = new_archive(folder / "archive"), folder / "deep" / "down" / "site"
    add_planing_craft(archive)
    write_cargo_ship(folder / "ship", n_intervals=8)
    ingest(archive, [folder / "ship", *write_research_boat(folder / "boat")])
    lower = {"decomposition": {"cutoff": "6 Hz"}, "stages": {"only": ["peaks"]}}
    assert not process(archive, Method("lower", lower)).failed
    assert not process(archive, Method()).failed
    write_site(archive, find_snapshot(archive), out)
    reported = RunRecord(id="r", reported=ReportedResults(a_1_10="2.5 g"))
    add_trial(archive, [reported], "paper", {"id": "old"})
    assert not process(archive, Method()).failed
    snapshot = find_snapshot(archive)
    write_site(archive, snapshot, out, against=find_snapshot(archive, "lower"))
    return SimpleNamespace(out=out, snapshot=snapshot.id, archive=archive)


@pytest.fixture(scope="module")
def browser():
    if not (path := next(filter(None, map(shutil.which, BROWSERS)), None)):
        pytest.skip(f"no browser on PATH: install one of {', '.join(BROWSERS)}")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=OFFLINE)


@pytest.fixture
def visit(browser):
    """Opens a file, and afterwards checks that nothing went wrong or left the given folder."""
    page = browser.new_page(viewport={"width": 1300, "height": 900}, offline=True)
    faults, requests, allowed = [], [], ["data:", "blob:"]
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(error))
    page.on("requestfailed", lambda request: faults.append(request.url))
    page.on("request", lambda request: requests.append(request.url))

    def open_page(inside, address=""):
        allowed.append(inside.as_uri())
        page.goto((inside / address).as_uri())
        return page

    yield open_page
    page.close()
    assert not faults
    assert requests
    assert [url for url in requests if not url.startswith(tuple(allowed))] == []


def draw_all(page):
    page.evaluate("dispatchEvent(new Event('beforeprint'))")


def test_every_link_and_point_leads_to_a_page_and_every_page_is_reached(site):
    pages, reached = set(site.out.rglob("*.html")), set()
    for path in pages:
        source = path.read_text("utf-8")
        for target in re.findall(r'<(?:a|link|script) [^>]*(?:href|src)="([^"]*)"', source):
            if target.startswith("#"):
                assert f'id="{target[1:]}"' in source
            elif target != "data:,":
                reached.add((path.parent / html.unescape(target)).resolve())
        traces = (trace for _, figure in figures_of(path) for trace in figure["data"])
        reached |= {site.out / to for trace in traces for to in trace.get("customdata", ())}
    assert reached == {path for path in site.out.rglob("*") if path.is_file()}
    assert list(site.out.parent.iterdir()) == [site.out]
    assert list(site.out.parent.parent.iterdir()) == [site.out.parent]


def test_plotly_knows_every_property_and_axes_have_units(site):
    figures = {t: f for address in PAGES for t, f in figures_of(site.out / address)}
    without_unit = set()
    for figure in figures.values():
        go.Figure(figure)
        for name, axis in figure["layout"].items():
            if "axis" in name and "ticktext" not in axis and axis["title"]["text"][-1] != ")":
                without_unit.add(axis["title"]["text"])
    counts = {"Rank, from the highest", "Number of cycles"}
    ratios = {"Time from the peak, over T", "Acceleration over its peak"}
    assert without_unit == counts | ratios | {"Ride Severity Index", "Relative amplitude"}


def test_simulated_data_is_marked_where_it_reaches_and_only_there(site):
    for path in site.out.rglob("*.html"):
        text, is_reported = text_of(path), path.name.startswith(("paper-", "old-"))
        assert ("simulated" in text) != is_reported, path.name
        assert "Filter: kaiser 10 Hz" in text
        assert "Method: default Snapshot: 2" in text
    assert "Some of this data is simulated" in text_of(site.out / "index.html")


def test_a_simulated_page_says_so_once_and_keeps_that_and_its_contents_in_sight(visit, site):
    page = visit(site.out, AWKWARD_RUN)
    assert page.inner_text("body").lower().count("simulated") == 1
    page.locator(".contents a", has_text="lcg_z").click()
    page.locator(".contents a[aria-current]", has_text="lcg_z").wait_for()
    for width in (1300, 400):
        page.set_viewport_size({"width": width, "height": 900})
        assert page.evaluate("scrollY") > 900
        assert page.evaluate("document.documentElement.scrollWidth") == width
        for part in (".banner", ".contents"):
            assert -1 <= page.locator(part).bounding_box()["y"] < 200


def test_a_ship_is_given_no_crew_zone(site):
    ship = text_of(site.out / craft_address({"craft_id": "sim-cargo-ship"}))
    assert "Crew zone" not in ship
    assert "not slams" in ship
    assert "Crew zone" in text_of(site.out / AWKWARD_TRIAL)


def test_problems_come_first_and_unfit_runs_are_told_apart(site):
    clipped = run_address({"trial_id": TRIAL, "run_id": "clipped"})
    for address in ("index.html", craft_address({"craft_id": CRAFT}), AWKWARD_TRIAL, clipped):
        first = (site.out / address).read_text("utf-8").split("<section")[1]
        assert "<h2>Data problems</h2>" in first
        assert "<td>clipped</td>" in first
    assert "≥" in text_of(site.out / clipped)
    traces = figure_of(site.out / "index.html", "A1/10 against speed")["data"]
    crosses = [t for t in traces if t.get("marker", {}).get("symbol") == "x-thin-open"]
    assert [to for trace in crosses for to in trace["customdata"]] == [clipped]


@pytest.mark.parametrize("address", PAGES)
def test_plots_draw(visit, site, address):
    page = visit(site.out, address)
    draw_all(page)
    assert set(page.locator("figure h3 span:first-child").all_inner_texts()) >= PAGES[address]
    assert page.evaluate(BLANK_PLOTS) == []
    assert page.inner_text("#snapshot") == site.snapshot


def test_plots_wait_until_they_are_near(visit, site):
    page = visit(site.out, AWKWARD_RUN)
    last = page.locator(".plot").last
    assert last.locator("svg").count() == 0
    last.scroll_into_view_if_needed()
    last.locator(".js-line").first.wait_for(state="attached")


def test_names_stay_text_and_a_point_leads_to_its_run(visit, site):
    page = visit(site.out, AWKWARD_TRIAL)
    figure = page.locator("figure", has_text="A1/10 against speed")
    figure.scroll_into_view_if_needed()
    figure.locator(".legend").wait_for()
    assert CHANNEL in figure.locator(".legendtext").all_text_contents()
    draw_all(page)
    assert RUN in page.locator(".xtick text").all_text_contents()
    figure.scroll_into_view_if_needed()
    box = figure.locator(".scatterlayer .trace").last.locator(".point").first.bounding_box()
    centre = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.move(*centre)
    hovered = figure.locator(".hovertext").text_content()
    assert TRIAL in hovered
    assert CHANNEL in hovered
    assert page.locator("main img, main i, main svg a, main td b").count() == 0
    with page.expect_navigation():
        page.mouse.click(*centre)
    assert page.inner_text("h1") in (f"{TRIAL} / {RUN}", f"{TRIAL} / beam")
    page.get_by_role("link", name=CRAFT).click()
    assert page.inner_text("h1") == CRAFT
    assert page.evaluate("window.struck") is None


def test_tables_sort_by_value_and_can_be_searched(visit, site):
    page = visit(site.out, craft_address({"craft_id": CRAFT}))
    table = page.locator(".listing", has_text="Whole-body vibration")
    table.get_by_role("button", name="Time to limit, by VDV").click()
    seconds = {"s": 1, "min": 60, "h": 3600}
    cells = [text.split()[-2:] for text in table.locator("td[data-order]").all_inner_texts()[3::4]]
    times_s = [float(number) * seconds[unit] for number, unit in cells]
    assert len({unit for _, unit in cells}) > 1
    assert times_s == sorted(times_s)
    page.goto((site.out / "change.html").as_uri())
    table = page.locator(".listing", has_text="largest").first
    assert table.locator("tbody tr:visible").count() == 20
    table.get_by_role("searchbox").fill("b-trial")
    assert table.locator("tbody tr:visible").count() == 4


def test_a_plot_saves_as_an_image_and_cannot_be_uploaded(visit, site):
    page = visit(site.out, "index.html")
    plot = page.locator(".plot").first
    plot.hover()
    buttons = plot.locator(".modebar-btn")
    buttons.first.wait_for()
    titles = buttons.evaluate_all("all => all.map((each) => each.dataset.title)")
    assert titles == ["Save as a PNG image", "Zoom", "Pan", "Reset axes"]
    with page.expect_download() as download:
        buttons.first.click()
    assert struct.unpack(">II", download.value.path().read_bytes()[16:24]) == (1800, 1120)


def test_a_single_page_needs_no_other_file(visit, site, tmp_path):
    path = tmp_path / "extremes.html"
    run("extremes", "--craft", CRAFT, "--archive", site.archive.location, "--plot", path)
    page = visit(path)
    draw_all(page)
    assert f"{CHANNEL}: long-term exceedance" in page.inner_text("main")
    assert page.evaluate(BLANK_PLOTS) == []
    assert page.inner_text("#snapshot") == site.snapshot
