"""What the runs would do to a crew: vibration, repeated shocks and motion sickness."""

from collections.abc import Sequence
from dataclasses import replace

from slamline.report.figures import severity
from slamline.report.listings.columns import CHANNEL, RUN, Field, listing
from slamline.report.listings.run import exposure_listing, shock_listing, sickness_listing
from slamline.report.measures import RATIO
from slamline.report.page import Block, Listing, Remark, Section, section
from slamline.report.rows import Row, column, grouped, having
from slamline.report.trial.results import TrialResults
from slamline.report.trial.wording import in_words, run_fields, shortened

# Where the crew is likeliest to be, in order.
_CREW_PLACES = ("seat", "helm", "lcg")
_STAGES = {
    "exposure": "whole-body vibration",
    "spinal_dose": "repeated shocks",
    "dynamic_response": "the DRI",
    "motion_sickness": "motion sickness",
}


def crew_place(results: TrialResults) -> list[Row]:
    """The accelerometers of the one location that best stands for the crew's."""
    assessed = {
        *column(results["exposure"], "channel"),
        *column(results["motion_sickness"], "channel"),
    }
    places = grouped(
        (
            {**row, "place": row["location"] or row["channel"]}
            for row in results["channels"]
            if row["channel"] in assessed
        ),
        "place",
    )

    def rank(place: tuple[str, ...]) -> list[bool]:
        is_under_seat = any(word in place[0] for word in ("base", "deck", "floor"))
        return [word not in place[0] or (word == "seat" and is_under_seat) for word in _CREW_PLACES]

    return places[min(places, key=rank)] if places else []


def at_crew_place(results: TrialResults, name: str) -> list[Row]:
    gauges = crew_place(results)
    key, own = ("location", "place") if name == "crew_exposure" else ("channel", "channel")
    return [row for row in results[name] if row[key] in column(gauges, own)]


def crew_section(results: TrialResults) -> Section:
    if not results["statistics"] and not crew_place(results):
        return section("Crew exposure", [])
    units, runs = results.units, run_fields(results.units)[:-1]
    about = Remark(
        "Each gauge is assessed as if a person sat on it, and as if the run's ride went on all day. "
        "The standards ask for a gauge between the seat and its occupant; one on the deck stands "
        "for a rigid seat. A run's few largest slams govern the doses, which have no intervals."
    )
    vibration, note = _rows(results, "crew_exposure", "daily_vdv_m_s1_75", "location")
    shocks, shock_note = _rows(results, "shocks", "daily_dose_m_s2", "channel")
    sickness, sickness_note = _rows(results, "motion_sickness", "daily_msdv_m_s1_5", "channel")
    places = Field("Location", "location"), RUN, Field("Axes", "axes")
    blocks: list[Block | None] = [
        about,
        _not_assessed(results),
        *(
            severity.exposure_figure(results["crew_exposure"], v, units)
            for v in ("action", "limit")
        ),
        _noted(exposure_listing(vibration, places), note),
        _noted(shock_listing(shocks, (CHANNEL, *runs)), shock_note),
        _noted(sickness_listing(sickness, (CHANNEL, *runs)), sickness_note),
        _seats(results),
    ]
    return section("Crew exposure", blocks)


def _rows(results: TrialResults, table: str, name: str, by: str) -> tuple[Sequence[Row], str]:
    return shortened(sorted(results[table], key=lambda row: row[by]), name, by)


def _noted(listed: Listing, note: str) -> Listing:
    return replace(listed, caption=listed.caption + note)


def _not_assessed(results: TrialResults) -> Remark | None:
    missing = [words for table, words in _STAGES.items() if not results[table]]
    return (
        Remark(
            f"No figures are given for {in_words(missing)}: the records are too slow or too short for "
            "that, or the method that made this snapshot leaves it out."
        )
        if missing
        else None
    )


def _seats(results: TrialResults) -> Listing:
    rows, note = shortened(having(results["seat_transmission"], "vdv_ratio"), "vdv_ratio")
    fields = (
        CHANNEL,
        Field("Against", "deck_channel"),
        RUN,
        Field("Weighted RMS", "rms_ratio", RATIO),
        Field("VDV", "vdv_ratio", RATIO),
        Field("Spinal dose", "dose_ratio", RATIO),
    )
    return listing("The seat over the deck", fields, rows, f"Under 1, the seat helps.{note}")
