"""The first page's findings. They rest only on results that are fit for use."""

from collections.abc import Iterator, Sequence
from statistics import median

from slamline.analysis.motion.ride_severity import CREW_ZONES, crew_zone
from slamline.report.figures.trends import statistic_name
from slamline.report.listings.columns import is_unfit
from slamline.report.measures import DAILY_TIME, HERTZ, MILLISECONDS, PLAIN, RATIO, G, Measure
from slamline.report.rows import Row, column, grouped, having
from slamline.report.trial.accelerations import unlike_filters
from slamline.report.trial.crew import at_crew_place, crew_place
from slamline.report.trial.equations import Equations
from slamline.report.trial.particulars import faults
from slamline.report.trial.results import TrialResults
from slamline.report.trial.rules import design_rides, scope
from slamline.report.trial.verdicts import Judgement, is_band_cut
from slamline.report.trial.wording import (
    conditions,
    counted,
    estimate,
    hardest,
    in_words,
    place_name,
    run_name,
    run_of,
    span,
)
from slamline.report.typesetting.document import Conclusion

_LIMITS_IN_FULL = _RUNS_NAMED = 3
_IN_G = ("a_1_10", "peak_g")
_BOUNDS = ("a_max_is_lower_bound", "peak_is_lower_bound", "is_lower_bound")


def findings(
    results: TrialResults, equations: Equations, judgements: Sequence[Judgement]
) -> list[Conclusion]:
    motion = (
        _waves(results)
        if results.is_ship
        else (*_ride(results), *_category(results, equations), *_slam(results), *_design(results))
    )
    return [
        *_limits(results, judgements),
        *motion,
        *_structure(results),
        *_crew(results),
        _data(results),
    ]


def _with_doubts(subject: str, text: str, rows: Sequence[Row], name: str) -> Conclusion:
    """The hardest run is the likeliest to have clipped a gauge, so it must not go unmentioned."""
    best = hardest(rows, name)
    higher = [
        row
        for row in having(rows, name)
        if is_unfit(row) and (not best or row[name] > best[name] or any(map(row.get, _BOUNDS)))
    ]
    if not best:
        text = "No result is fit for use; see the faults in the data."
    elif higher:
        names = list(dict.fromkeys(map(run_of, higher)))
        runs = in_words(names) if len(names) <= _RUNS_NAMED else counted(len(names), "run")
        text += f" It may have been worse in {runs}, where the result is unfit for use."
        if (top := max(row[name] for row in higher)) > best[name] and name in _IN_G:
            text = f"{text.removesuffix('.')} but reads {G.text(top)}."
    return Conclusion(subject, text, bool(higher) or not best)


def _limits(results: TrialResults, judgements: Sequence[Judgement]) -> Iterator[Conclusion]:
    if len(judgements) <= _LIMITS_IN_FULL:
        yield from (_limit(each, results) for each in judgements)
        return
    for verdict in ("failed", "not shown", "met"):
        if texts := [each.limit.text for each in judgements if each.verdict == verdict]:
            yield Conclusion(f"Limits {verdict}", f"{'; '.join(texts)}.", verdict != "met")


def _limit(judgement: Judgement, results: TrialResults) -> Conclusion:
    limit, verdict, limited = judgement.limit, judgement.verdict, judgement.limit.limited
    text = f"No run was made at {scope(judgement, results)}."
    if deciding := [row for row in judgement.rows if row["verdict"] == verdict]:
        row = max(deciding, key=lambda row: row[limited.column] or 0)
        text = f"In {run_name(row, results.units)}"
        if (n_results := len(judgement.rows)) > 1:
            share = f"{len(deciding):,} of {n_results:,} results"
            text = f"It is {verdict} in {share} at these conditions. {text}"
        if row[limited.column] is not None:
            value = estimate(row, limited.column, Measure(limited.unit))
            gauge = f" on {row['channel']}" if row["channel"] else ""
            text += f", {limited.name} was {value}{gauge}"
            if limited.power_of_time:
                text += f", for {row['daily_exposure_h']:g} h of that ride"
        text += f"; {row['reason']}." if verdict == "not shown" or is_unfit(row) else "."
    return Conclusion(f"Limit {verdict}", f"{limit.text}. {text}", verdict != "met")


def _ride(results: TrialResults) -> Iterator[Conclusion]:
    names = ("a_1_10", "a_1_3", "a_1_100", "a_max", "rms")
    if not (name := next((each for each in names if having(results.rides, each)), None)):
        return
    text = ""
    if row := hardest(results.rides, name):
        what = f"{statistic_name(name)} at {place_name(results.gauge)}"
        value, run = estimate(row, name, G), run_name(row, results.units)
        is_alone = len(results.rides) == 1
        text = (
            f"{what} was {value} in {run}."
            if is_alone
            else f"{what} was highest in {run}: {value}."
        )
        if name == "a_1_10":
            text += _crew_zone(row[name])
        other = hardest([r for r in results["statistics"] if r["axis"] in ("z", None)], name)
        if other and other["channel"] != row.get("channel") and other[name] > row[name]:
            text += f" On {other['channel']} it reached {G.text(other[name])}."
    yield _with_doubts("Hardest ride", text, results.rides, name)


def _crew_zone(a_1_10_g: float) -> str:
    if (zone := crew_zone(a_1_10_g)) is CREW_ZONES[-1]:
        return f" Above {CREW_ZONES[-2].below_g:g} g, the crew runs a {zone.effect}."
    return f" That is crew zone {zone.name}: {zone.effect}."


def _category(results: TrialResults, equations: Equations) -> Iterator[Conclusion]:
    fit = [row for row in having(equations.rides, "a_1_10") if not is_unfit(row)]
    sources = {
        "published": "the published equation",
        "fleet": f"the {equations.fleet_name.lower()}",
    }
    parts = []
    for source, words in sources.items():
        if ratios := [
            r["a_1_10"] / r[f"{source}_a_1_10"] for r in fit if r.get(f"{source}_a_1_10")
        ]:
            parts.append(f"{span(RATIO, ratios)} times {words} ({counted(len(ratios), 'run')})")
    if parts:
        text = f"In head seas, A1/10 was {' and '.join(parts)}."
        text += " The filter is not that of the published runs." * bool(unlike_filters(fit))
        yield Conclusion(f"Category {results.trial['category']}", text)


def _slam(results: TrialResults) -> Iterator[Conclusion]:
    if not (tests := results.of_gauge("drop_tests")):
        return
    text, units = "", results.units
    if row := hardest(tests, "peak_g"):
        text = f"{G.text(row['peak_g'])} at {place_name(results.gauge)}, in {run_of(row)}."
        if row["pulse_duration_s"]:
            text += (
                f" A drop of {units.height.text(row['drop_height_m'])} that ends in a half-sine of "
                f"{MILLISECONDS.text(row['pulse_duration_s'])} matches it."
            )
            text += " It came near an end of the record, so that is less sure." * row["near_edge"]
            highest = hardest(tests, "max_drop_height_m") or row
            if highest["max_drop_height_m"] > 1.05 * row["drop_height_m"]:
                drop = units.height.text(highest["max_drop_height_m"])
                text += f" A softer, longer slam needs {drop}."
    yield _with_doubts("Worst slam", text, tests, "peak_g")


def _design(results: TrialResults) -> Iterator[Conclusion]:
    rides = [row for row in having(design_rides(results), "a_max") if not is_unfit(row)]
    parts = []
    for name, rule in (("iso_12215_g", "ISO 12215-5"), ("dnv_g", "DNV")):
        if own := having(rides, name):
            n_over = sum(row["a_max"] > row[name] for row in own)
            value = f"{rule}'s design acceleration ({span(G, column(own, name))})"
            runs = f" in {n_over:,} of {counted(len(own), 'run')}" * (len(own) > 1)
            parts.append(f"exceeded {value}{runs}" if n_over else f"stayed under {value}")
    if parts:
        text = f"In head seas, the highest peak at the LCG {' and '.join(parts)}."
        if any(row["heading"] == "head" and is_unfit(row) for row in results.rides):
            text += " Unfit runs are not counted."
        yield Conclusion("Design rules", f"{text} This is a guide, not a check.")


def _waves(results: TrialResults) -> Iterator[Conclusion]:
    waves, units, place = (
        results.of_gauge("waves") or results["waves"],
        results.units,
        place_name(results.gauge),
    )
    text = ""
    if row := hardest(waves, "root_e"):
        largest = hardest(waves, "p2p_max") or row
        text = (
            f"√E at {place} was highest in {run_name(row, units)}: {G.text(row['root_e'])}. The "
            f"largest cycle was {G.text(largest['p2p_max'])} from peak to peak, in "
            f"{run_of(largest)}."
        )
    yield _with_doubts("Wave motion", text, waves, "root_e")
    if not (counts := [row for row in having(waves, "n_slams") if not is_unfit(row)]):
        return
    text = f"No slam was found in {counted(len(counts), 'run')}."
    if row := hardest(counts, "slam_p2p_max"):
        slamming = [each for each in counts if each["n_slams"]]
        text = (
            f"{counted(sum(column(counts, 'n_slams')), 'slam')} came in {len(slamming):,} of "
            f"{counted(len(counts), 'run')} ({conditions(slamming, units)}). The largest was "
            f"{G.text(row['slam_p2p_max'])} from peak to peak, in {run_of(row)}."
        )
        text += _whipping(results)
        yield _with_doubts("Slamming", text, waves, "slam_p2p_max")
    else:
        yield Conclusion("Slamming", text)


def _whipping(results: TrialResults) -> str:
    decays = [row for row in having(results.of_gauge("bursts"), "whipping_hz") if not is_unfit(row)]
    if not decays:
        return ""
    hz, damping = (median(column(decays, f"whipping_{end}")) for end in ("hz", "damping_ratio"))
    return (
        f" The hull then whips at {HERTZ.text(hz)}, with {100 * damping:.1f} % of critical damping "
        f"(medians of {counted(len(decays), 'decay')})."
    )


def _structure(results: TrialResults) -> Iterator[Conclusion]:
    if not (gauges := having(results["gauges"], "peak_max")):
        return
    parts, doubtful = [], False
    for (quantity, unit), own in grouped(gauges, "quantity", "unit").items():
        text = ""
        if row := hardest(own, "peak_max"):
            size = results.units.of_gauge(unit).text(row["peak_max"])
            text = f"{size} on {row['channel']}, in {run_of(row)}."
        found = _with_doubts("", text, own, "peak_max")
        parts.append(f"Largest {quantity.replace('_', ' ')}: {found.text}")
        doubtful |= found.is_caution
    yield Conclusion("Structure", " ".join(parts), doubtful)


def _crew(results: TrialResults) -> Iterator[Conclusion]:
    if not (gauges := crew_place(results)):
        return
    exposures = [
        {**row, "harm": 1 / min(row["limit_by_a8_h"], row["limit_by_vdv_h"])}
        for row in having(
            at_crew_place(results, "crew_exposure"), "limit_by_a8_h", "limit_by_vdv_h"
        )
    ]
    parts, sickness = [], at_crew_place(results, "motion_sickness")
    if row := hardest(exposures, "harm"):
        reached = _reached(1 / row["harm"])
        parts.append(f"a ride like {run_of(row)} {reached}")
    if row := hardest(at_crew_place(results, "dynamic_response"), "dri"):
        parts.append(f"the Dynamic Response Index reached {PLAIN.number(row['dri'])}")
    if row := hardest(sickness, "daily_msdv_m_s1_5"):
        time = DAILY_TIME.number(row["vomiting_10_pct_h"]).replace(">", "over")
        ride = f"a ride like {run_of(row)}"
        parts.append(f"{ride} may make one unadapted adult in ten sick in {time}")
    text = f"At {place_name(gauges[0])}, {'; '.join(parts)}."
    if any(map(is_band_cut, exposures)):
        text += " The sample rate was low, so the vibration may be understated."
    rows, name = (exposures, "harm") if exposures else (sickness, "daily_msdv_m_s1_5")
    yield _with_doubts("Crew", text, rows, name)


def _reached(hours: float) -> str:
    limit = "the EU's daily vibration limit"
    if hours > 24:
        return f"stays under {limit} all day"
    return f"reaches {limit} in {DAILY_TIME.number(hours).replace('<', 'under')}"


def _data(results: TrialResults) -> Conclusion:
    found, n_runs = faults(results), len(results["runs"])
    if not found:
        text = "The checks found no fault in the recordings."
        return Conclusion("Data", text if results["signals"] else "Only reported results are held.")
    by_code = grouped(sorted(found, key=lambda row: not row["unfit"]), "code")
    kinds = in_words(_kind(code, rows) for (code,), rows in by_code.items())
    unfit = {row["run_id"] for row in found if row["unfit"]}
    text = f"The checks found: {kinds}."
    if not unfit:
        return Conclusion("Data", f"{text} Nothing makes a result unfit for use.")
    affected = n_runs if None in unfit else len(unfit)
    text += f" Some results are unfit for use in {affected:,} of {counted(n_runs, 'run')}."
    return Conclusion("Data", text, any(row["severity"] != "info" for row in found if row["unfit"]))


def _kind(code: str, found: Sequence[Row]) -> str:
    n_runs = len(grouped(having(found, "run_id"), "run_id"))
    return code.replace("_", " ") + f" ({counted(n_runs, 'run')})" * (n_runs > 0)
