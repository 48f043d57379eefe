"""What was tested and how well it was recorded: the craft, gauges, runs and faults."""

from collections.abc import Iterator, Sequence

from slamline.report.listings.columns import CHANNEL, ORIGIN, RUN, Field, listing, shown
from slamline.report.measures import KNOTS, PLAIN, SECONDS, Measure
from slamline.report.page import Cell, Listing, Remark, Section, section
from slamline.report.rows import Row, column, grouped, having, origins_of
from slamline.report.trial.results import TrialResults
from slamline.report.trial.wording import counted, in_words, sentence, span

_AXES = {"x": "fore-aft", "y": "lateral", "z": "vertical"}
_SOURCES = dict.fromkeys(("manifest", "run log"), "the trial's log")
_NOTES = ("run_aborted", "rate_marginal", "no_distinct_slams", "damage_from_one_cycle")
# More findings of one kind than this share a row.
_LISTED_SINGLY = 3


def dates(results: TrialResults) -> str:
    """From the runs' clocks, or else as an attribute `date` has them."""
    if began := sorted(column(having(results["runs"], "began_utc"), "began_utc")):
        days = [f"{day.day} {day:%b %Y}" for day in (began[0], began[-1])]
        return " to ".join(dict.fromkeys(days))
    written = column(results["dates"], "value")
    return in_words(written) if len(written) <= 2 else f"{len(written)} days"


def craft_section(results: TrialResults) -> Section:
    craft, units, scale = results.record.craft, results.units, results.record.scale
    lengths = {
        "Length overall": craft.length,
        "Waterline length": craft.waterline_length,
        "Beam between the chines": craft.beam,
        "Draught": craft.draught,
    }
    angles = {"Deadrise": craft.deadrise, "Running trim": craft.trim}
    facts = {
        "Craft": " · ".join(filter(None, (craft.name, craft.id))),
        "Trial": results.record.id,
        "Dates": dates(results) or "not recorded",
        "Model": None if scale == 1 else f"1:{scale:g}; every figure is given at full scale",
        "Category": results.trial["category"],
        "Weight": shown(units.weight, results.trial["weight_kg"]),
        **{name: shown(units.length, value and value * scale) for name, value in lengths.items()},
        **{name: None if value is None else f"{value:g}°" for name, value in angles.items()},
    }
    rows = [("", [Cell(name), Cell(value)]) for name, value in facts.items() if value]
    described = results.trial["description"]
    particulars = Listing("The craft", ["Particular", "Value"], [False, False], rows)
    return section(
        "Craft and gauges", [described and Remark(described), particulars, _gauges(results)]
    )


def _gauges(results: TrialResults) -> Listing:
    signals = grouped(results["signals"], "channel")
    rows = [
        {
            **row,
            "quantity": row["quantity"].replace("_", " "),
            "axis": _AXES.get(row["axis"]),
            "rate": span(Measure(decimals=0) if min(rates) >= 10 else PLAIN, rates),
            "n_runs": len(grouped(own, "run_id")),
            "levelled": row["levelled"] or None,
        }
        for row in results["channels"]
        if (own := signals.get((row["channel"],))) and (rates := column(own, "sample_rate_hz"))
    ]
    fields = (
        CHANNEL,
        Field("Measures", "quantity"),
        Field("Location", "location"),
        Field("Axis", "axis"),
        Field("Sample rate (Hz)", "rate"),
        Field("High-pass", "high_pass_hz", Measure("Hz")),
        Field("Levelled", "levelled"),
        Field("Runs", "n_runs", Measure(decimals=0)),
    )
    return listing("The gauges", fields, rows, "LCG is the longitudinal centre of gravity.")


def runs_section(results: TrialResults) -> Section:
    runs, units = results["runs"], results.units
    rows = [
        {
            **run,
            "began": run["began_utc"] and f"{run['began_utc']:%Y-%m-%d %H:%M}",
            "doubt": run["is_implausible"] or None,
            "coarse": run["hs_is_coarse"] or None,
            "bench": "bench test" if results.record.structure.is_bench_run(run["run_id"]) else None,
        }
        for run in runs
    ]
    fields = (
        RUN,
        Field("Began (UTC)", "began"),
        Field("Speed", "speed_kn", KNOTS),
        Field("Hs", "hs_ft", units.feet),
        Field("Hs only estimated", "coarse"),
        Field("Not plausible", "doubt"),
        Field("Sea state", "sea_state", Measure(decimals=1)),
        Field("Wave period", "wave_period_s", SECONDS),
        Field("Heading", "heading"),
        Field("Off the bow", "heading_deg", Measure("°", decimals=0)),
        Field("Recorded", "duration_s", Measure("s", decimals=0)),
        Field("Kind", "bench"),
        *[ORIGIN] * (len(origins_of(runs)) > 1),
    )
    caption = " ".join(["Hs is the significant wave height.", *_sources(runs)])
    return section("Runs and conditions", [listing("The runs", fields, rows, caption)])


def _sources(runs: Sequence[Row]) -> Iterator[str]:
    """Only what an instrument gave needs saying."""
    for name, key in (("Speeds", "speed_source"), ("Wave heights", "hs_source")):
        sources = [_SOURCES.get(each, each) for each in column(having(runs, key), key)]
        if set(sources) - set(_SOURCES.values()):
            yield f"{name} are from {in_words(sources)}."


def faults(results: TrialResults) -> list[Row]:
    """The findings that bear on what the report shows."""
    unused_stage = "impacts" if results.is_ship else "waves"

    def matters(note: Row) -> bool:
        return bool(note["code"] in _NOTES or (note["unfit"] and note["stage"] != unused_stage))

    return [row for row in results["problems"] if row["severity"] != "info" or matters(row)]


def faults_section(results: TrialResults) -> Section:
    rows: list[Row] = []
    for alike in grouped(faults(results), "code", "severity", "unfit").values():
        rows += (
            [_fault([row]) for row in alike] if len(alike) <= _LISTED_SINGLY else [_fault(alike)]
        )
    fields = (
        Field("Runs", "runs"),
        Field("Gauges", "channels"),
        Field("Finding", "message"),
        Field("Unfit for use", "unfit"),
    )
    mounts = " Accelerometers were checked for a tilted or moving mount."
    checks = (
        "Each recording was checked for gaps and faults of its clock, and each gauge for clipping, "
        "spikes, dead or stuck readings and a wrong unit."
        f"{mounts if 'mounting' in results.snapshot.stages else ''} "
    )
    if not results["signals"]:
        checks = "The runs are known only from a report, so their recordings could not be checked. "
    outcome = (
        "A result that a fault makes unfit for use is still listed, in a shaded row, and drawn as "
        "a cross. The findings do not rest on it, and it meets no limit."
    )
    listed = listing("What was found", fields, sorted(rows, key=lambda row: not row["unfit"]))
    return section(
        "Faults in the data",
        [Remark(checks + (outcome if rows else "No fault was found.")), listed],
    )


def _fault(alike: Sequence[Row]) -> Row:
    first = alike[0]
    message = sentence(first["message"])
    if len(alike) > 1:
        where = " ".join(filter(None, (first["run_id"], first["channel"])))
        message = (
            f"Found {counted(len(alike), 'time')}. The first{where and f', in {where}'}: {message}"
        )
    return {
        "runs": in_words(row["run_id"] or "all" for row in alike),
        "channels": in_words(column(having(alike, "channel"), "channel")) or None,
        "message": message,
        "unfit": first["unfit"],
        "severity": first["severity"],
    }
