"""What the runs would do to a crew: vibration, repeated shocks and motion sickness."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from slamline.report.figures import severity
from slamline.report.listings.columns import CHANNEL, RUN, Field, listing
from slamline.report.listings.run import exposure_listing, shock_listing, sickness_listing
from slamline.report.measures import RATIO
from slamline.report.page import Listing, Remark, Section, section
from slamline.report.rows import Row, column, grouped, having
from slamline.report.trial.results import TrialResults
from slamline.report.trial.wording import (
    hardest_of_each,
    in_words,
    place_name,
    run_fields,
    shortened,
)

# Where the crew is likeliest to be, in order.
_CREW_PLACES = ("seat", "helm", "lcg")
_MOST_RUNS = 40
_STAGES = {
    "exposure": "whole-body vibration",
    "spinal_dose": "the spinal dose",
    "dynamic_response": "the Dynamic Response Index",
    "motion_sickness": "motion sickness",
}


def crew_place(results: TrialResults) -> list[Row]:
    """The accelerometers of the one location that best stands for the crew's."""
    assessed = {row["channel"] for name in _STAGES for row in results[name]}
    gauges = [
        {**row, "place": row["location"] or row["channel"]}
        for row in results["channels"]
        if row["channel"] in assessed
    ]

    def rank(place: tuple[str, ...]) -> list[bool]:
        is_under_seat = any(word in place[0] for word in ("base", "deck", "floor"))
        return [word not in place[0] or (word == "seat" and is_under_seat) for word in _CREW_PLACES]

    places = grouped(gauges, "place")
    return places[min(places, key=rank)] if places else []


def at_crew_place(results: TrialResults, table: str) -> list[Row]:
    key, own = ("location", "place") if table == "crew_exposure" else ("channel", "channel")
    names = column(crew_place(results), own)
    return [row for row in results[table] if row[key] in names]


def crew_section(results: TrialResults) -> Section:
    title, units = "Crew exposure", results.units
    missing = in_words(words for table, words in _STAGES.items() if not results[table])
    absence = Remark(
        f"No figures are given for {missing}. Either the records are too slow, too short or "
        "filtered, or the method that made this snapshot leaves that out."
    )
    if not (gauges := crew_place(results)):
        return section(title, [absence] if results["statistics"] else [])
    about = Remark(
        "Each gauge is assessed as if a person sat on it, and as if the run's ride went on all "
        "day. The standards ask for a gauge between the seat and its occupant; one on the deck "
        "stands for a rigid seat. A run's few largest slams govern the doses, which have no "
        f"intervals. The tables list the runs at {place_name(gauges[0])}, and then the hardest "
        "run at each other place."
    )
    exposures, runs = results["crew_exposure"], (CHANNEL, *run_fields(units)[:-1])
    places = Field("Location", "location"), RUN, Field("Axes", "axes")
    drawn = ("action", "limit") if len(exposures) > 1 else ()
    blocks = [
        about,
        absence if missing else None,
        *(severity.exposure_figure(exposures, value, units) for value in drawn),
        _listed(exposure_listing, places, results, "crew_exposure", "daily_vdv_m_s1_75"),
        _listed(shock_listing, runs, results, "shocks", "daily_dose_m_s2"),
        _listed(sickness_listing, runs, results, "motion_sickness", "daily_msdv_m_s1_5"),
        *_seats(results),
    ]
    return section(title, blocks)


def _listed(
    make: Callable[[Sequence[Row], Sequence[Field]], Listing],
    places: Sequence[Field],
    results: TrialResults,
    table: str,
    name: str,
) -> Listing:
    own = at_crew_place(results, table)
    others = hardest_of_each([r for r in results[table] if r not in own], name, places[0].name)
    if is_long := len(own) > _MOST_RUNS:
        own = sorted(own, key=lambda row: -(row[name] or 0))[: _MOST_RUNS // 2]
    listed = make([*own, *others], places)
    note = f" Only the {len(own)} hardest runs are listed." * is_long
    return replace(listed, caption=listed.caption + note)


def _seats(results: TrialResults) -> Iterator[Listing]:
    rows, note = shortened(having(results["seat_transmission"], "vdv_ratio"), "vdv_ratio")
    fields = (
        CHANNEL,
        Field("Against", "deck_channel"),
        RUN,
        Field("Weighted RMS", "rms_ratio", RATIO),
        Field("VDV", "vdv_ratio", RATIO),
        Field("Spinal dose", "dose_ratio", RATIO),
    )
    yield listing("The seat over the deck", fields, rows, f"Under 1, the seat helps.{note}")
