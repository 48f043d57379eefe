"""How the numbers were made, where their formulas come from, and what they do not cover."""

from slamline.report.listings.columns import Field, listing
from slamline.report.page import Block, Remark, Section, section
from slamline.report.rows import column
from slamline.report.trial.results import TrialResults
from slamline.report.trial.rules import design_rides
from slamline.report.trial.wording import in_words
from slamline.schemas.settings.exposure import ExposureSettings
from slamline.schemas.settings.motion.peaks import PeakSettings

_OPEN = "Second-hand, from open implementations"
# What is taken, from where and at what remove, by the table whose rows need it.
_SOURCES = (
    (
        "rides",
        "Filter, peaks, impacts, crew zones and category equations",
        "Riley, Coats and Murphy (2014), NSWCCD-80-TR-2014/007",
        "The report itself",
    ),
    (
        "gauge_severity",
        "Ride Severity Index",
        "Naval Surface Warfare Center, Carderock Division",
        "The paper itself",
    ),
    (
        "waves",
        "Wave cycles, √E and slam bursts",
        "Bailey, Fritch and Wise (1964), SSC-159",
        "The report itself",
    ),
    ("gauges", "Panel response", "Thodal (2016), Lehigh University", "The thesis itself"),
    ("fatigue_damage", "Rainflow counting", "ASTM E1049", _OPEN),
    ("design", "Mean impact acceleration", "Savitsky and Brown (1976)", _OPEN),
    ("design", "Design acceleration", "DNV (2012)", "Second-hand, from Thodal (2016)"),
    ("design", "Design acceleration", "ISO 12215-5:2008, not its 2019 edition", _OPEN),
    ("statistics", "Shock response spectrum", "ISO 18431-4", _OPEN),
    ("exposure", "Whole-body vibration", "ISO 2631-1 and Directive 2002/44/EC", _OPEN),
    ("spinal_dose", "Repeated shocks", "ISO 2631-5:2018", _OPEN),
    (
        "dynamic_response",
        "Dynamic Response Index",
        "The spine as one mass on a spring: 52.9 rad/s, damping ratio 0.224",
        _OPEN,
    ),
    ("motion_sickness", "Motion sickness dose value", "ISO 2631-1", _OPEN),
)


def method_section(results: TrialResults) -> Section:
    snapshot = results.snapshot
    version = snapshot.versions.get("slamline")
    blocks: list[Block | None] = [
        _peaks(results),
        _career(results),
        Remark(
            "The results hold for the speeds, seas and headings that were run, and for the places "
            "of the gauges. A longer exposure would meet harder slams than any recorded here. An "
            "interval covers only the chance of which waves the craft met: not an error of a "
            "gauge, or a sea that differs from the logged one. The intervals' formula is "
            "slamline's own, and was tested on simulated runs only. slamline is not a certified "
            "instrument, and this report does not certify conformity with any standard."
        ),
        _sources(results),
        Remark(
            f"Every number is from snapshot {snapshot.id}, made with the method “{snapshot.method}”"
            f"{f' by slamline {version}' if version else ''}. With that id, the laboratory can "
            "trace each number to its recording, and write this report again."
        ),
    ]
    return section("Method and limits", blocks)


def _peaks(results: TrialResults) -> Remark | None:
    if results.is_ship or not results["statistics"]:
        return None
    settings = PeakSettings.model_validate(results.snapshot.settings.get(PeakSettings.heading, {}))
    threshold = (
        "the RMS" if settings.threshold_rms == 1 else f"{settings.threshold_rms:g} times the RMS"
    )
    filters = in_words(column(results["statistics"], "filter"))
    return Remark(
        "Each acceleration record loses its mean, and a low-pass filter then separates the motion "
        f"of the whole hull from its vibration. Filter: {filters}. "
        f"Peaks above {threshold} are counted, and of those closer than {settings.spacing:g} s, "
        "only the highest. Results from another filter cannot be compared with these."
    )


def _career(results: TrialResults) -> Remark | None:
    if not results["spinal_dose"]:
        return None
    given = results.snapshot.settings.get(ExposureSettings.heading, {})
    settings = ExposureSettings.model_validate(given)
    return Remark(
        f"The risk of spinal injury is for {settings.daily_exposure:g} h a day of a run's ride, on "
        f"{settings.days_per_year} days a year, for {settings.years} years from the age of "
        f"{settings.start_age}."
    )


def _sources(results: TrialResults) -> Block:
    shown = {**results.tables, "design": design_rides(results)}
    shown |= {"waves": ()} if not results.is_ship else {"gauge_severity": ()}
    shown["rides"] = () if results.is_ship else results.rides
    names = ("use", "source", "remove")
    rows = [dict(zip(names, row, strict=True)) for table, *row in _SOURCES if shown[table]]
    fields = Field("For", "use"), Field("Source", "source"), Field("Taken from", "remove")
    caption = "Check a second-hand formula against its standard before a contract relies on it."
    return listing("Sources", fields, rows, caption)
