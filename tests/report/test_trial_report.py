"""One trial's report: what it says, what it keeps back, and that users' text stays text."""

import io
import re

import numpy as np
import pypdf
import pytest
from matplotlib.figure import Figure

from slamline.archive.snapshots import find_snapshot
from slamline.common.errors import InputError
from slamline.fleet.connection import connect_snapshot
from slamline.report.measures import units_named
from slamline.report.trial.report import trial_document, write_trial_report
from slamline.report.trial.results import TrialResults
from slamline.report.trial.verdicts import judge
from slamline.schemas.findings import Finding
from slamline.schemas.letterhead import Letterhead
from slamline.schemas.limit import parse_limit
from tests.report.pages import RATE_HZ, sea_run, slams, text_of
from tests.support.archives import Signal, add_trial, new_archive, publish, query, stored_run
from tests.support.commands import rows, run
from tests.support.fleets import add_reported_craft

pytestmark = pytest.mark.system

# Each would do something if it were read as Typst, as HTML or as Matplotlib's mathematics.
MARKUP = '#read("/etc/hostname") *b* $x^2$ @ref <i>z</i> ]]> \\ // _u_'
HULL = {"weight": "8100 kg", "length": "12 m", "waterline_length": "10.56 m", "beam": "2.8 m"}
OTHERS = ("rival-one", "rival-two", "rival-three", "rival-four")


def _runs(archive):
    def ride(seed, *at, duration_s=180):
        values = slams(seed, *at, duration_s=duration_s)
        bow = Signal(1.5 * values, RATE_HZ, location="bow")
        return {"lcg_z": Signal(values, RATE_HZ), "bow_z": bow}

    hardest = slams(4, 40, 4, 180)
    clipped = {"lcg_z": Signal(np.minimum(hardest, np.quantile(hardest, 0.97)), RATE_HZ)}
    return [
        sea_run(archive, "r2", ride(1, 25, 2.5), 25, 2.5),
        sea_run(archive, "r10", ride(2, 30, 3.5), 30, 3.5),
        sea_run(archive, "brief", ride(3, 20, 2.5, duration_s=20), 20, 2.5),
        sea_run(archive, "clipped", clipped, 40, 4),
    ]


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    archive = new_archive(tmp_path_factory.mktemp("archive"))
    leaks = (
        Finding("warning", "duplicate_recording", "that of run secret-run", False, "r2"),
        Finding("warning", "craft_varies", "log.csv gives Rival-Two more than one weight"),
        Finding("warning", "gap", "the boat's logger stopped for 3 s", run_id="r10"),
    )
    craft = {"id": "boat", "name": "Petrel", "deadrise": "19 deg", "trim": "4 deg", **HULL}
    add_trial(archive, _runs(archive), "may", craft, findings=leaks, simulated=True)
    for number, name in enumerate(OTHERS):
        add_reported_craft(archive, name, factor=0.96 + 0.03 * number, simulated=True)
    add_reported_craft(archive, "lone", "B")
    add_reported_craft(archive, "pair", "B", factor=1.37)
    one = {MARKUP: Signal(slams(5), RATE_HZ, location=MARKUP), "_z": Signal(slams(6), RATE_HZ)}
    odd = stored_run(archive, f"{MARKUP}\x07", one, speed_kn=30)
    add_trial(archive, [odd], MARKUP, {"id": "odd", "name": MARKUP}, description=MARKUP)
    slips = [
        sea_run(archive, "sea", {"z": Signal(slams(7, duration_s=120), RATE_HZ)}, 25, 40),
        sea_run(archive, "unit", {"z": Signal(9.81 * (1 + slams(8, duration_s=120)), RATE_HZ)}),
    ]
    add_trial(archive, slips, "slips", {"id": "slips", "length": "11 m"}, simulated=True)
    publish(archive).close()
    return archive


def load(archive, trial):
    snapshot = find_snapshot(archive)
    connection = connect_snapshot(archive, snapshot)
    return TrialResults.load(archive, snapshot, connection, trial, units_named("si"))


@pytest.fixture(scope="module")
def results(archive):
    return load(archive, "may")


def stored(results, table, run_id, channel="lcg_z"):
    sql = f"FROM {table} WHERE trial_id = 'may' AND run_id = ? AND channel = ?"
    return query(results.connection, sql, run_id, channel)[0]


def write(archive, trial, path, warn=pytest.fail, **letterhead):
    options = {"units": "us", "limits": [], "letterhead": Letterhead(**letterhead), "warn": warn}
    write_trial_report(archive, find_snapshot(archive), trial, path, **options)
    return path


def pages_of(path):
    return [" ".join(page.extract_text().split()) for page in pypdf.PdfReader(path).pages]


def test_the_command_writes_a_whole_pdf(archive, results, tmp_path):
    (tmp_path / "logo.svg").write_text(
        '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 9 3"><circle r="3"/></svg>'
    )
    letterhead = 'name = "Nørd Lab"\nlogo = "logo.svg"\nparagraph = "Made under order 7."\n'
    (tmp_path / "lab.toml").write_text(letterhead, "utf-16")
    out = tmp_path / "new" / "may.pdf"
    options = ("--archive", archive.location, "--trial", "may", "--out", out, "--units", "si")
    stated = ("--letterhead", tmp_path / "lab.toml", "--limit", "A1/10 under 9 g at 30 kn")
    (row,) = rows("report", *options, *stated)
    assert (row["file"], row["snapshot"]) == (str(out), results.snapshot.id)

    first, contents, *_ = pages = pages_of(out)
    ride, drop = stored(results, "peak_stats", "r10"), stored(results, "drop_tests", "r10")
    for words in (
        "Nørd Lab",
        "Made under order 7.",
        "Simulated data.",
        "Limit met",
        f"(30.0 kn, Hs 1.07 m, head seas): {ride['a_1_10']:.2f} g",
        f"{ride['a_1_10_low']:.2f} to {ride['a_1_10_high']:.2f} g",
        f"A drop of {drop['drop_height_m']:.3g} m",
        "It may have been worse in run clipped",
    ):
        assert words in first
    for number, page in enumerate(pages, 1):
        assert f"Page {number} of {len(pages)}" in page
        assert results.snapshot.id in page
        assert "simulated" in page.lower()
    reader = pypdf.PdfReader(out)
    for entry in reader.outline[2:]:
        title = re.sub(r"^\d+ ", "", entry.title)
        assert title in pages[reader.get_destination_page_number(entry)]
        assert title in contents
    assert not [image for page in reader.pages for image in page.images]
    whole = " ".join(pages)
    assert "2.77" in whole[whole.index("Beside the design formulas") :]
    assert "Second-hand" in whole
    assert not re.search(r"\bft\b|Click|Drag", whole)


def test_nothing_of_another_craft_is_in_it(archive, tmp_path):
    page = write(archive, "may", tmp_path / "may.html").read_text("utf-8")
    assert not re.search(r"rival|secret|lone|pair\b", page, re.I)
    assert not re.search(r"<script|(?:src|href)=\"(?!#|data:)", page)
    text = text_of(tmp_path / "may.html")
    for words in ("also delivered with another trial", "Craft varies", "logger stopped", "3.5 ft"):
        assert words in text
    assert "laboratory's equation" in text
    assert text.index("r2 25.0") < text.index("r10 30.0")


def test_an_equation_that_would_give_away_another_craft_is_left_out(archive, tmp_path):
    text = text_of(write(archive, "lone", tmp_path / "lone.html"))
    assert "A1/10 was 1.00 times the published equation" in text
    assert "too few craft" in text
    assert "A1/10, laboratory" not in text
    assert "known only from a report" in text


def test_users_text_stays_text(archive, tmp_path):
    letterhead = {"name": MARKUP, "paragraph": f"= {MARKUP}\n\n- {MARKUP}"}
    first = pages_of(write(archive, MARKUP, tmp_path / "odd.pdf", **letterhead))[0]
    assert first.replace(" ", "").count(MARKUP.replace(" ", "")) >= 6
    page = write(archive, MARKUP, tmp_path / "odd.html", **letterhead)
    assert "<i>" not in page.read_text("utf-8")
    assert f"= {MARKUP} - {MARKUP}" in text_of(page)


def test_a_character_that_no_font_has_is_warned_of(archive, tmp_path):
    warnings = []
    write(archive, "lone", tmp_path / "lone.pdf", warnings.append, name="Lab \U00030000")
    assert "shows a box" in warnings[0]
    assert "Lab" in pages_of(tmp_path / "lone.pdf")[0]


@pytest.mark.parametrize("suffix", ["pdf", "html"])
def test_logos(archive, tmp_path, suffix):
    picture, logo, out = io.BytesIO(), tmp_path / "logo", tmp_path / f"lone.{suffix}"
    Figure((1, 1)).savefig(picture, format="png")
    logo.write_bytes(picture.getvalue())
    before = write(archive, "lone", out, logo=logo).read_bytes()
    assert (b"/Image" if suffix == "pdf" else b"data:image/png") in before
    for damaged in (b"GIF89a", picture.getvalue()[:60], b"<svg <"):
        logo.write_bytes(damaged)
        with pytest.raises(InputError, match="the logo") as raised:
            write(archive, "lone", out, logo=logo)
        assert raised.value.code == "bad_logo"
        assert out.read_bytes() == before


def verdicts(results, text):
    judged = judge(parse_limit(text), results)
    return judged.verdict, {(row["run_id"], row["channel"]): row["reason"] for row in judged.rows}


def test_a_limit_is_judged_by_the_interval(results):
    ride = stored(results, "peak_stats", "r10")
    for level, verdict in (
        (ride["a_1_10_low"] - 0.01, "failed"),
        (ride["a_1_10_low"] + 0.01, "not shown"),
        (ride["a_1_10_high"] - 0.01, "not shown"),
        (ride["a_1_10_high"] + 0.01, "met"),
    ):
        found, runs = verdicts(results, f"A1/10 under {level} g at 30 kn")
        assert (found, list(runs)) == (verdict, [("r10", "lcg_z")])
    level = ride["a_1_10_high"] + 0.01
    assert verdicts(results, f"A1/10 under {level} g at 30 kn at the bow")[0] != "met"


@pytest.mark.parametrize(
    ("conditions", "reason"),
    [("at 20 kn", "no interval"), ("at 40 kn", "unfit"), ("at 40 kn on bow_z", "no such result")],
)
def test_a_limit_is_never_met_without_evidence(results, conditions, reason):
    verdict, reasons = verdicts(results, f"A1/10 under 50 g {conditions}")
    assert verdict == "not shown"
    assert reason in "".join(reasons.values())


def test_a_clipped_run_can_still_fail(results):
    verdict, reasons = verdicts(results, "A1/10 under 0.2 g at 40 kn")
    assert verdict == "failed"
    assert "although the gauge clipped" in reasons["clipped", "lcg_z"]


def test_a_run_in_the_wrong_unit_or_an_impossible_sea_settles_nothing(archive):
    slips = load(archive, "slips")
    assert "not plausible" in verdicts(slips, "A1/10 under 50 g at 25 kn")[1]["sea", "z"]
    assert verdicts(slips, "A1/10 under 1 g at 30 kn")[0] == "not shown"
    ride = trial_document(slips, [], Letterhead()).conclusions[0]
    assert ride.is_caution
    assert re.search("run sea .*not plausible.*worse in run unit", ride.text)


def test_every_run_at_the_conditions_counts(results):
    assert verdicts(results, "A1/10 under 50 g at 35 kn") == ("not shown", {})
    assert verdicts(results, "A1/10 under 50 g in beam seas") == ("not shown", {})
    assert verdicts(results, "A1/10 under 50 g at 22 to 32 kn")[0] == "met"
    assert verdicts(results, "A1/10 under 50 g")[0] == "not shown"
    assert verdicts(results, "A1/10 under 0.1 g")[0] == "failed"
    assert "sample rate" in verdicts(results, "VDV under 9000 at 30 kn")[1]["r10", "lcg_z"]
    with pytest.raises(InputError, match="did you mean 'bow'"):
        verdicts(results, "A1/10 under 3 g at the bows")


def test_a_dose_is_scaled_to_the_stated_time(results):
    of_run = stored(results, "motion_sickness", "r10")["msdv_m_s1_5"]
    assert verdicts(results, f"MSDV under {2.01 * of_run} for 12 min at 30 kn")[0] == "met"
    assert verdicts(results, f"MSDV under {1.99 * of_run} for 12 min at 30 kn")[0] == "failed"


def test_reported_results_have_no_interval_so_settle_no_average(archive):
    reported = load(archive, "lone")
    assert verdicts(reported, "A1/10 under 50 g")[0] == "not shown"
    document = trial_document(reported, [parse_limit("A1/10 under 50 g")] * 4, Letterhead())
    assert document.conclusions[0].subject == "Limits not shown"


@pytest.mark.parametrize(
    ("options", "status", "cause"),
    [
        (("--trial", "mya", "--out", "a.pdf"), 1, "did you mean 'may'"),
        (("--trial", "may", "--out", "run.csv"), 2, "ends in .pdf"),
        (("--trial", "may", "--trial", "lone", "--out", "a.pdf"), 2, "one trial"),
        (("--out", "site", "--limit", "DRI under 5"), 2, "--trial"),
    ],
)
def test_the_command_names_what_is_wrong(archive, tmp_path, options, status, cause):
    done = run("report", "--archive", archive.location, *options, status=status, cwd=tmp_path)
    assert cause in done.stderr
    assert not list(tmp_path.iterdir())
