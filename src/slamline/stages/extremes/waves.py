"""The stage that filters a record into wave and slam bands, and counts their cycles and bursts."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from slamline.analysis.extremes.bands import (
    Band,
    below,
    can_filter,
    interval_edges_s,
    mean_square,
    ship_bands,
    slam_band,
    wave_band,
)
from slamline.analysis.extremes.cycles import (
    Cycles,
    count_near_extreme,
    crests_within,
    find_cycles,
    largest_of_bursts,
    summarise_cycles,
)
from slamline.analysis.extremes.whipping import Whipping, measure_whipping
from slamline.analysis.signal.arrays import Floats, Trace
from slamline.common.errors import NotApplicableError
from slamline.schemas.findings import Finding
from slamline.schemas.records.trial import RunRecord, TrialRecord
from slamline.schemas.settings.extremes.waves import WaveSettings
from slamline.schemas.settings.motion.decomposition import DecompositionSettings
from slamline.schemas.table import Output
from slamline.schemas.tables.catalog import PROBLEMS
from slamline.schemas.tables.extremes.waves import SLAM_BURSTS, WAVE_INTERVALS, WAVE_STATS
from slamline.stages.inputs.service_life import SHORTEST_SHIP_M, full_scale_length_m, is_fast
from slamline.stages.motion.decomposition import DECOMPOSE, low_pass_of, rigid_body, unfiltered
from slamline.stages.stage import RunStage, Task, Work

# With no length, a record is a ship's if this much of its motion is in a ship's wave band.
_SHIP_LIKE_SHARE = 0.8
# Less motion than this is calm water; it was also the floor of the report's analyser.
_CALM_RMS_G = 0.01
_NO_BAND = Band(None, None)

_SHIP_MOTION = Finding(
    "info",
    "ship_motion",
    "this is a ship's motion: peaks, A1/N and impacts are made for planing craft, and here count "
    "ripples on slow waves rather than slams; use `wave_stats`",
)


@dataclass(frozen=True)
class _FilteredBand:
    """A band of each segment. There are none where the sample rate is too low for the band."""

    band: Band = _NO_BAND
    segments: Sequence[Trace] = ()


@dataclass(frozen=True)
class _Bands:
    wave: _FilteredBand
    slam: _FilteredBand
    source: str
    is_ship: bool
    findings: Sequence[Finding]


def _filter_into_bands(work: Work, centred: Sequence[Trace]) -> _Bands:
    """A ship gets the report's bands; a small craft its rigid-body motion and its vibration."""
    settings, length_m = work.settings(WaveSettings), work.facts["length_m"]
    wave_hz, slam_hz = ship_bands(length_m)
    is_ship = length_m >= SHORTEST_SHIP_M if length_m else _is_ship_like(work, centred, wave_hz[1])
    if is_ship or settings.wave_band:
        wave = _wave(centred, *(settings.wave_band or wave_hz))
    else:
        wave = _rigid_body(work)
    if is_ship or settings.slam_band:
        slam = _slam(centred, *(settings.slam_band or slam_hz))
    else:
        slam = _vibration(work, centred)
    if settings.wave_band:
        return _Bands(wave, slam, "method", is_ship, [])
    findings = _check_ship_band(centred, wave, slam_hz[0]) if is_ship else _check_rate(wave)
    return _Bands(wave, slam, "length" if length_m else "spectrum", is_ship, findings)


def _is_ship_like(work: Work, centred: Sequence[Trace], edge_hz: float) -> bool:
    slow = mean_square([below(series, edge_hz) for series in centred])
    return slow >= _SHIP_LIKE_SHARE * mean_square(_rigid_body(work).segments)


def _slowest_hz(segments: Sequence[Trace]) -> float:
    return min(series.rate_hz for series in segments)


def _wave(centred: Sequence[Trace], low_hz: float, high_hz: float) -> _FilteredBand:
    if not can_filter(high_hz, rate_hz := _slowest_hz(centred)):
        raise NotApplicableError(
            f"too slow: a sample rate of {rate_hz:.4g} Hz cannot capture a wave band up to "
            f"{high_hz:.3g} Hz"
        )
    return _FilteredBand(Band(low_hz, high_hz), [wave_band(s, low_hz, high_hz) for s in centred])


def _slam(centred: Sequence[Trace], low_hz: float, high_hz: float) -> _FilteredBand:
    if not can_filter(low_hz, rate_hz := _slowest_hz(centred)):
        return _FilteredBand()
    band = Band(low_hz, high_hz if can_filter(high_hz, rate_hz) else None)
    return _FilteredBand(band, [slam_band(series, low_hz, high_hz) for series in centred])


def _rigid_body(work: Work) -> _FilteredBand:
    settings = work.settings(DecompositionSettings)
    is_filtered = low_pass_of(settings).applies_at(work.record.source.rate_hz)
    band = Band(None, settings.cutoff if is_filtered else None)
    return _FilteredBand(band, work.record.derive(rigid_body, settings))


def _vibration(work: Work, centred: Sequence[Trace]) -> _FilteredBand:
    rigid = _rigid_body(work)
    if rigid.band.high_hz is None:
        return _FilteredBand()
    pairs = zip(centred, rigid.segments, strict=True)
    rest = [whole.minus(part) for whole, part in pairs]
    return _FilteredBand(Band(rigid.band.high_hz, None), rest)


def _check_rate(wave: _FilteredBand) -> list[Finding]:
    if wave.band.high_hz is not None:
        return []
    message = (
        "the sample rate is too low for the low-pass filter, so cycles were counted in the "
        "unfiltered record"
    )
    return [Finding("info", "wave_band_unfiltered", message, unfit=True)]


def _check_ship_band(
    centred: Sequence[Trace], wave: _FilteredBand, slam_low_hz: float
) -> list[Finding]:
    """A fast ship meets waves above the band that its length suggests."""
    high_hz = wave.band.high_hz or slam_low_hz
    inside = mean_square([below(series, high_hz) for series in centred])
    between = mean_square([below(series, 0.8 * slam_low_hz) for series in centred]) - inside
    if between <= max(mean_square(wave.segments) / 2, _CALM_RMS_G**2):
        return []
    message = (
        f"{math.sqrt(between):.2g} g RMS lies just above the wave band's {high_hz:.2g} Hz, so "
        "√E is too low if that is wave-induced; set `wave_band` under [waves] in a method file"
    )
    return [Finding("warning", "wave_band_too_narrow", message, unfit=True)]


@dataclass(frozen=True)
class _Events:
    """A run's cycles in recorded time, with the unfiltered record's crest in each wave cycle."""

    waves: Cycles
    crests: Floats
    slam_cycles: Cycles | None
    bursts: Cycles | None


def _count_cycles(work: Work) -> Output:
    settings = work.settings(WaveSettings)
    segments = work.record.derive(unfiltered, work.settings(DecompositionSettings))
    centred = [series.without_mean() for series in segments]
    bands = _filter_into_bands(work, centred)
    starts_s = np.cumsum([0.0, *(series.duration_s for series in centred[:-1])])
    events = _find_events(centred, starts_s, bands, settings)
    is_ship = bands.is_ship and not work.facts["is_fast"]
    common = {
        "is_ship": is_ship,
        "unit": work.record.source.unit,
        "wave_band_low_hz": bands.wave.band.low_hz,
        "wave_band_high_hz": bands.wave.band.high_hz,
        "slam_band_low_hz": bands.slam.band.low_hz,
        "slam_band_high_hz": bands.slam.band.high_hz,
        "band_source": bands.source,
    }
    edges_s = interval_edges_s(centred, settings.interval)
    intervals = []
    for number, (first_s, last_s) in enumerate(pairwise(edges_s), 1):
        within = np.searchsorted(starts_s, first_s + 1e-6) - 1
        start_s = centred[within].start_s + first_s - starts_s[within]
        row = _summarise(events, first_s, last_s, settings)
        intervals.append({**common, **row, "interval_number": number, "start_s": start_s})
    whole = {**common, **_summarise(events, 0, edges_s[-1], settings)}
    whole["n_near_extreme"] = count_near_extreme(centred, work.record.source.axis in ("x", "y"))
    findings = [*bands.findings, *_check_rayleigh(intervals), *([_SHIP_MOTION] if is_ship else [])]
    bursts = []
    if is_ship and events.bursts is not None:
        rows = _burst_rows(events.bursts, centred, starts_s, work.facts["length_m"])
        bursts = [{**row, "unit": common["unit"]} for row in rows]
    return Output({WAVE_STATS: [whole], WAVE_INTERVALS: intervals, SLAM_BURSTS: bursts}, findings)


def _burst_rows(
    bursts: Cycles, centred: Sequence[Trace], starts_s: Floats, length_m: float | None
) -> Iterator[dict[str, Any]]:
    """Whipping is sought in the unfiltered record, as a long ship's is below the slam band."""
    own = np.searchsorted(starts_s, bursts.start_s, side="right") - 1
    slams = [
        (centred[i], centred[i].start_s + closed_up_s - starts_s[i])
        for i, closed_up_s in zip(own, bursts.start_s, strict=True)
    ]
    (_, wave_high_hz), _ = ship_bands(length_m)
    decays = measure_whipping(slams, wave_high_hz)
    for (_, time_s), height, decay in zip(slams, bursts.peak_to_peak, decays, strict=True):
        yield {"time_s": time_s, "burst_p2p": height, **_whipping_columns(decay)}


def _whipping_columns(decay: Whipping | str) -> dict[str, Any]:
    if isinstance(decay, str):
        return {"whipping_note": decay}
    return {
        "whipping_hz": decay.frequency_hz,
        "whipping_damping_ratio": decay.damping_ratio,
        "whipping_half_life_s": decay.half_life_s,
        "whipping_p2p": decay.peak_to_peak,
        "whipping_from_s": decay.from_s,
        "whipping_to_s": decay.to_s,
    }


def _find_events(
    centred: Sequence[Trace], starts_s: Floats, bands: _Bands, settings: WaveSettings
) -> _Events:
    def closed_up(segments: Sequence[Trace]) -> list[Trace]:
        return [replace(s, start_s=start_s) for s, start_s in zip(segments, starts_s, strict=True)]

    def cycles_of(band: _FilteredBand, larger_than: float = 0.0) -> list[Cycles]:
        return [find_cycles(series, larger_than) for series in closed_up(band.segments)]

    waves = cycles_of(bands.wave)
    crests = np.concatenate(list(map(crests_within, waves, closed_up(centred))))
    if bands.slam.band.low_hz is None:
        return _Events(Cycles.joined(waves), crests, None, None)
    large = cycles_of(bands.slam, settings.burst_threshold)
    gap_s = settings.burst_gap_cycles / bands.slam.band.low_hz
    bursts = [largest_of_bursts(each, gap_s) for each in large]
    return _Events(Cycles.joined(waves), crests, Cycles.joined(large), Cycles.joined(bursts))


def _summarise(
    events: _Events, first_s: float, last_s: float, settings: WaveSettings
) -> dict[str, Any]:
    def span(cycles: Cycles) -> slice:
        return slice(*np.searchsorted(cycles.start_s, [first_s, last_s]))

    crests = events.crests[span(events.waves)]
    row = {
        **vars(summarise_cycles(events.waves[span(events.waves)], settings.rayleigh_distance)),
        "duration_s": last_s - first_s,
        "levels": settings.levels,
        "level_counts": [int((crests > level).sum()) for level in settings.levels],
    }
    if events.bursts is not None and events.slam_cycles is not None:
        heights = np.sort(events.bursts.peak_to_peak[span(events.bursts)])[::-1]
        row["n_slams"] = len(heights)
        row["slam_frequency_hz"] = events.slam_cycles[span(events.slam_cycles)].mean_frequency_hz
        row.update(zip(("slam_p2p_max", "slam_p2p_second"), heights, strict=False))
    return row


def _check_rayleigh(intervals: Sequence[dict[str, Any]]) -> list[Finding]:
    n_failed = sum(row["rayleigh_fits"] is False for row in intervals)
    if 2 * n_failed <= len(intervals):
        return []
    message = (
        f"the cycles of {n_failed} of {len(intervals)} interval(s) do not follow the Rayleigh law, "
        "as is usual for planing slams, so √E does not predict their maximum"
    )
    return [Finding("info", "not_rayleigh", message)]


def _plan(trial: TrialRecord, run: RunRecord) -> Iterator[Task]:
    length_m = full_scale_length_m(trial)
    facts = {"length_m": length_m, "is_fast": is_fast(length_m, run.conditions.speed_kn)}
    for task in DECOMPOSE.plan(trial, run):
        yield replace(task, facts=facts)


# Not after the decomposition: a rate that is too low for slams is ample for a ship's wave band.
COUNT_WAVE_CYCLES = RunStage(
    name="waves",
    compute=_count_cycles,
    plan=_plan,
    applies_to=DECOMPOSE.applies_to,
    # With `problems` here, the long-term stages can read why a run is unfit.
    tables=(WAVE_STATS, WAVE_INTERVALS, SLAM_BURSTS, PROBLEMS),
    sections=(WaveSettings, DecompositionSettings),
)
