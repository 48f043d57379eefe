"""The measurements beside the limits that were stated, and beside the design formulas."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from slamline.analysis.trends.design_formulas import Hull
from slamline.report.listings.columns import CHANNEL, Field, listing
from slamline.report.measures import KNOTS, G, Measure
from slamline.report.page import Block, Remark, Section, section
from slamline.report.rows import Row, column, grouped, having
from slamline.report.trial.accelerations import rides_figure
from slamline.report.trial.results import TrialResults
from slamline.report.trial.verdicts import Judgement
from slamline.report.trial.wording import (
    IntervalField,
    counted,
    in_words,
    run_fields,
    span,
)
from slamline.schemas.limit import Range

_DESIGN = (
    "savitsky_brown_g",
    "savitsky_brown_outside",
    "dnv_g",
    "iso_12215_g",
    "iso_12215_other_g",
)


def limits_section(results: TrialResults, judgements: Sequence[Judgement]) -> Section:
    about = Remark(
        "A run meets a limit if its whole interval is under it, and fails if its whole interval is "
        "over it. Otherwise it does not show either, and a longer run would narrow the interval. A "
        "limit is failed if any run at its conditions fails, and met if all of them meet it. It is "
        "not judged at conditions that were not run."
    )
    blocks = [block for each in judgements for block in _limit_blocks(each, results)]
    return section("Stated limits", blocks and [about, *blocks])


def scope(judgement: Judgement, results: TrialResults) -> str:
    """The conditions at which runs count, as "28.5 to 31.5 kn, head seas"."""
    limit = judgement.limit
    height = _ends(limit.hs_m, results.units.length)
    parts = (
        _ends(limit.speed_kn, KNOTS),
        height and f"Hs {height}",
        limit.heading and f"{limit.heading} seas",
    )
    return ", ".join(filter(None, parts)) or "any speed and sea"


def _ends(ends: Range | None, measure: Measure) -> str | None:
    if ends and not all(map(math.isfinite, ends)):
        is_low = math.isfinite(ends[0])
        return f"{'over' if is_low else 'up to'} {measure.text(ends[not is_low])}"
    return ends and span(measure, ends)


def _limit_blocks(judgement: Judgement, results: TrialResults) -> Iterator[Block]:
    limit, rows = judgement.limit, judgement.rows
    limited, notes = limit.limited, ""
    if judgement.n_unlogged:
        notes += f" For {counted(judgement.n_unlogged, 'run')}, these conditions are not logged."
    title = f"{limit.text}: {judgement.verdict}"
    if not rows:
        yield Remark(f"{title}. No run was made at {scope(judgement, results)}.{notes}")
    if limited.power_of_time and (known := having(rows, limited.column)):
        notes += f" The values are for {known[0]['daily_exposure_h']:g} h of the run's ride."
    fields = (
        *run_fields(results.units),
        CHANNEL,
        IntervalField(limited.name, limited.column, Measure(limited.unit)),
        Field("Verdict", "verdict"),
        Field("Because", "reason"),
    )
    yield listing(title, fields, rows, f"Runs count at {scope(judgement, results)}.{notes}")


def design_rides(results: TrialResults) -> list[Row]:
    """The head-sea runs that have design values, with their statistics at the LCG."""
    values = grouped(results["design_values"], "run_id")
    return [
        {"a_mean": None, **ride, **{name: values[ride["run_id"],][0][name] for name in _DESIGN}}
        for ride in results.rides
        if (ride["run_id"],) in values and results.is_at_lcg and not results.is_ship
    ]


def design_section(results: TrialResults) -> Section:
    title, rides, units = "Design formulas", design_rides(results), results.units
    if results.is_ship or not results.rides:
        return section(title, [])
    if not rides:
        needs = (
            "a head-sea run of known speed and wave height, with a sound vertical gauge at the LCG"
        )
        if Hull.of(results.record.craft, 1) is None:
            needs = "the craft's weight, length, beam and deadrise"
        return section(title, [Remark(f"The design formulas are not given. They need {needs}.")])
    fields = (
        *run_fields(units)[:-1],
        Field("Mean peak", "a_mean", G),
        Field("Savitsky–Brown", "savitsky_brown_g", G),
        Field("A1/100", "a_1_100", G),
        Field("Max.", "a_max", G, bound="a_max_is_lower_bound"),
        Field("DNV", "dnv_g", G),
        Field("ISO", "iso_12215_g", G),
        Field("ISO, other", "iso_12215_other_g", G),
    )
    caption = "Vertical, at the LCG, in head seas."
    if outside := column(having(rides, "savitsky_brown_outside"), "savitsky_brown_outside"):
        ratios = in_words(name for each in outside for name in each.split(", "))
        caption += (
            f" In {counted(len(outside), 'run')} the {ratios} lay outside Savitsky and Brown's "
            "model tests."
        )
    rules = {"iso_12215_g": "ISO 12215-5", "dnv_g": "DNV"}
    highest = "a_1_100" if having(rides, "a_1_100") else "a_max"
    figures = (
        rides_figure(rides, highest, "speed_kn", rules, units),
        rides_figure(rides, "a_mean", "speed_kn", {"savitsky_brown_g": "Savitsky–Brown"}, units),
    )
    named = [
        replace(figure, title=figure.title.replace("against speed", "beside the formulas"))
        for figure in figures[: None if having(rides, "savitsky_brown_g") else 1]
    ]
    listed = listing("Beside the design formulas", fields, rides, caption)
    return section(title, [*_about_design(results, rides), listed, *named])


def _about_design(results: TrialResults, rides: Sequence[Row]) -> Iterator[Remark]:
    yield Remark(
        "A design acceleration is an input to a rule's pressures. No rule defines it as a filtered "
        "peak, so these comparisons are a guide and not a check of compliance. Savitsky and Brown "
        "(1976) give the mean of the impacts. DNV's (2012) formula is set beside A1/100."
    )
    if not having(rides, "iso_12215_g"):
        yield Remark("ISO 12215-5 is not given. It covers hulls of 2.5 to 24 m at up to 50 kn.")
        return
    text = (
        "ISO 12215-5:2008 takes the craft's top speed and loaded weight, and no wave height. Here "
        "it is given each run's speed and the trial's weight. Above 3 g it allows the other value "
        "in its place, and it never asks for more than 7 g."
    )
    if results.record.craft.waterline_length is None:
        text += " The waterline length is unknown; overall length is used, which raises the value."
    yield Remark(text)
