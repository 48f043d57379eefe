"""Whether a trial shows that a limit is met."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from slamline.analysis.exposure.whole_body import HIGHEST_HZ
from slamline.common.errors import InputError, suggest
from slamline.report.listings.columns import is_unfit
from slamline.report.rows import Row, column, grouped, having
from slamline.report.trial.results import TrialResults
from slamline.schemas.limit import Limit, Range

Verdict = Literal["met", "failed", "not shown"]

_TABLE_OF = {
    "dri": "dynamic_response",
    "a8_m_s2": "exposure",
    "daily_vdv_m_s1_75": "exposure",
    "daily_msdv_m_s1_5": "motion_sickness",
}
# The others are facts of the run as it was recorded.
_ESTIMATES = ("rms", "a_1_3", "a_1_10", "a_1_100")
_UNRELATED_STAGES = ("velocity", "impacts", "waves")
_ROUNDING = 1e-6


@dataclass(frozen=True)
class Judgement:
    """`rows` are the runs and gauges that the limit applies to, with a `verdict` and a `reason`."""

    limit: Limit
    rows: Sequence[Row]
    n_unlogged: int

    @property
    def verdict(self) -> Verdict:
        verdicts = set(column(self.rows, "verdict"))
        if "failed" in verdicts:
            return "failed"
        return "met" if verdicts == {"met"} else "not shown"


def judge(limit: Limit, results: TrialResults) -> Judgement:
    name = limit.limited.column
    found = grouped(results[_TABLE_OF.get(name, "statistics")], "run_id", "channel")
    reported = grouped(results["reported_stats"], "run_id")
    gauges, rows = _gauges(limit, results), []
    at_sea = [r for r in results["runs"] if not results.record.structure.is_bench_run(r["run_id"])]
    for run in (run for run in at_sea if _applies(limit, run)):
        for gauge in [None] if (run["run_id"],) in reported else gauges or [None]:
            own = found.get((run["run_id"], gauge), [{}])
            if gauge is None and (limit.gauge or "lcg").lower() == "lcg":
                own = reported.get((run["run_id"],), own)
            row = {name: None, **run, **own[0], "channel": gauge}
            if limit.hours and row[name] is not None:
                longer = (limit.hours / row["daily_exposure_h"]) ** limit.limited.power_of_time
                row |= {name: row[name] * longer, "daily_exposure_h": limit.hours}
            verdict, reason = _verdict(row, limit, results)
            rows.append({**row, "verdict": verdict, "reason": reason})
    stated = [key for key in ("speed_kn", "hs_m", "heading") if getattr(limit, key)]
    return Judgement(limit, rows, len(at_sea) - len(having(at_sea, *stated)))


def _verdict(row: Row, limit: Limit, results: TrialResults) -> tuple[Verdict, str]:
    if row[limit.limited.column] is None:
        return "not shown", "the run has no such result"
    if row["is_implausible"] and (limit.speed_kn or limit.hs_m):
        return "not shown", "the logged conditions are not plausible"
    if limit.hs_m and row["hs_is_coarse"]:
        return "not shown", "the wave height is only estimated"
    verdict, reason = _by_value(row, limit.limited.column, limit.highest)
    if is_unfit(row):
        if verdict == "failed" and _is_only_clipped(row, results):
            return verdict, "it is over the limit although the gauge clipped"
        return "not shown", "the result is unfit for use"
    if verdict == "met" and is_band_cut(row):
        return "not shown", "the sample rate may understate it"
    return verdict, reason


def _by_value(row: Row, name: str, highest: float) -> tuple[Verdict, str]:
    if name not in _ESTIMATES:
        return "met" if row[name] <= highest else "failed", "as recorded, with no interval"
    if row.get(f"{name}_high") is None:
        return "not shown", "the run has no interval"
    if row[f"{name}_high"] <= highest:
        return "met", "the interval is under the limit"
    if row[f"{name}_low"] > highest:
        return "failed", "the interval is over the limit"
    return "not shown", "the interval straddles the limit"


def _is_only_clipped(row: Row, results: TrialResults) -> bool:
    """Clipping lowers a shock, so the true ride was at least as hard."""
    causes = {
        problem["code"]
        for problem in results["problems"]
        if problem["unfit"]
        and problem["run_id"] in (None, row["run_id"])
        and (problem["channel"] in (None, row["channel"]) or problem["code"] == "unsteady_run")
        and problem["stage"] not in _UNRELATED_STAGES
    }
    # It shifts slow motion, and so the sickness dose, either way.
    return causes == {"clipped"} and "msdv_m_s1_5" not in row


def is_band_cut(row: Row) -> bool:
    """Whether this is an exposure from a record that is too slow for the whole weighted band."""
    return bool(row.get("bandwidth_hz", HIGHEST_HZ) < HIGHEST_HZ * (1 - 1e-3))


def _applies(limit: Limit, run: Row) -> bool:
    return (
        _within(run["speed_kn"], limit.speed_kn)
        and _within(run["hs_m"], limit.hs_m)
        and limit.heading in (None, run["heading"])
    )


def _within(value: float | None, ends: Range | None) -> bool:
    if ends is None:
        return True
    return value is not None and ends[0] - _ROUNDING <= value <= ends[1] + _ROUNDING


def _gauges(limit: Limit, results: TrialResults) -> list[str | None]:
    """A channel by its name, or those at a location. Vibration is judged on every axis there."""
    known = [row for row in results["channels"] if row["quantity"] == "acceleration"]
    place = limit.gauge
    if place is None:
        if results.gauge is None or not results.gauge["location"]:
            return [results.gauge["channel"] if results.gauge else None]
        place = results.gauge["location"]
    elif named := [row["channel"] for row in known if row["channel"].lower() == place.lower()]:
        return named
    any_axis = _TABLE_OF.get(limit.limited.column) == "exposure"
    there = [
        row["channel"]
        for row in known
        if row["location"] == place.lower() and (any_axis or row["axis"] in ("z", None))
    ]
    if there or (place.lower() == "lcg" and results["reported_stats"]):
        return there
    names = [*column(known, "channel"), *column(having(known, "location"), "location")]
    message = (
        f"the limit {limit.text!r} cannot be judged: {place!r} is no accelerometer of this trial, "
        f"and no place with a vertical one{suggest(place, names)}"
    )
    raise InputError(message, "bad_limit")
