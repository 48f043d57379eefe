"""The gate that checks each gauge. What it finds unfit is kept out of every fit."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from slamline.analysis.quality.fault_scan import ChunkedSegment, FaultScan, Hold, Spike
from slamline.analysis.quality.gauge_faults import Clip, GaugeChecks
from slamline.analysis.quality.wraps import Wraps
from slamline.analysis.signal.placeholders import STEADY_QUANTITIES
from slamline.common.constants import STANDARD_GRAVITY_M_S2
from slamline.schemas.findings import Finding
from slamline.schemas.records.source import Source
from slamline.schemas.records.trial import RunRecord, TrialRecord
from slamline.schemas.settings.quality import QualitySettings
from slamline.schemas.table import Output
from slamline.schemas.tables.quality import QUALITY
from slamline.stages.stage import RunStage, Task, Work, each_channel

# What gravity reads as, in a channel that is taken for g and is not.
_GRAVITY_IN = {"m/s2": STANDARD_GRAVITY_M_S2, "ft/s2": STANDARD_GRAVITY_M_S2 / 0.3048, "mg": 1000.0}
_WHITE_NOISE_ROUGHNESS = 0.9
# Slams skew a vertical record by 1 or more; waves alone leave it near 0.
_SLAM_SKEWNESS = 0.5
_SLAM_G = 0.5
# An inverted gauge shows falls as rises, and a hull falls little faster than in free fall.
_INVERTED_FALL_G = 1.3
# A record of one shock, rather than of a ride, has its extreme further out than this.
_RIDE_DEVIATIONS = 20
# The roughest rides have an RMS near 1 g, and free fall is 1 g below the mean.
_MAX_RIDE_RMS_G, _MAX_FALL_G = 2.5, 5.0
# Fewer samples than this may all be alike by chance.
_MIN_SAMPLES = 20


def _plan(trial: TrialRecord, run: RunRecord) -> Iterator[Task]:
    for task in each_channel()(trial, run):
        if task.source.quantity not in STEADY_QUANTITIES:
            facts = {"on_panel": trial.structure.is_on_panel(task.channel)}
            # Levelling would hide a clip or a dead axis among the other two.
            yield replace(task, source=task.source.as_recorded, facts=facts)


def _check(work: Work) -> Output:
    source, settings = work.record.source, work.settings(QualitySettings)
    is_pressure = source.quantity == "pressure"
    min_rate_hz = settings.pressure_spike_min_rate if is_pressure else settings.spike_min_rate
    spike_ratio = settings.spike_ratio if source.rate_hz >= min_rate_hz else None
    parts = (
        ChunkedSegment(work.record.stored_chunks(s), s.rate_hz, s.start_s) for s in source.segments
    )
    scan = FaultScan(parts, spike_ratio, settings.stuck_after)
    checks = GaugeChecks(scan, source.gain, source.offset)
    row = {
        "unit": source.unit,
        **dict(zip(("minimum", "maximum"), checks.extremes, strict=True)),
        "mean": checks.in_unit(scan.mean),
        "standard_deviation": scan.deviation * abs(source.gain),
    }
    if source.n_samples < _MIN_SAMPLES:
        return Output({QUALITY: [row]})
    if dead := _dead(checks, source, settings):
        return Output({QUALITY: [row]}, [dead])
    if wraps := checks.wraps():
        # The false values would pass for every other fault too.
        return Output({QUALITY: [row]}, list(_wrapped(wraps, source.unit)))
    clips = checks.clips(settings.clipping_chance, source.limit, source.clips_at or ())
    holds = checks.stuck()
    spikes = checks.spikes(settings.spike_deviations)
    row |= {
        "n_clipped": sum(clip.n_samples for clip in clips),
        "n_spikes": len(spikes) if spike_ratio else None,
        "stuck_s": sum(hold.duration_s for hold in holds),
    }
    findings = [
        *_clipped(clips, source.unit),
        *_stuck(holds, source.unit),
        *_spiked(spikes, checks, source.unit),
    ]
    if source.quantity == "acceleration":
        findings += _wrong_unit(checks, work.facts["on_panel"])
        if source.axis in ("z", None) and not work.facts["on_panel"]:
            findings += _upside_down(checks)
    return Output({QUALITY: [row]}, findings)


def _unfit(code: str, message: str, time_s: float | None = None) -> Finding:
    return Finding("warning", code, message, unfit=True, time_s=time_s)


def _dead(checks: GaugeChecks, source: Source, settings: QualitySettings) -> Finding | None:
    scan = checks.scan
    if checks.is_flat:
        level = f"{checks.in_unit(scan.mean):.4g} {source.unit}"
        return _unfit("dead_channel", f"the gauge is dead: it reads {level} throughout")
    rms = scan.deviation * abs(source.gain)
    is_noise = scan.roughness > _WHITE_NOISE_ROUGHNESS and rms < settings.dead_below
    if source.quantity == "acceleration" and is_noise:
        message = f"the gauge seems dead: it records only noise, of {rms:.2g} g RMS, and no motion"
        return _unfit("dead_channel", message)
    return None


def _clipped(clips: Sequence[Clip], unit: str) -> Iterator[Finding]:
    if clips:
        limits = " and ".join(f"{c.level:.5g} {unit} for {c.n_samples:,} sample(s)" for c in clips)
        first_s = min(clip.first_s for clip in clips)
        message = f"the gauge clipped at {limits}, first at {first_s:.3f} s; its maximum is a"
        yield _unfit("clipped", f"{message} lower bound", first_s)


def _wrapped(wraps: Wraps, unit: str) -> Iterator[Finding]:
    message = (
        f"the gauge passed {wraps.level:.4g} {unit} and wrapped round to the other end of its "
        f"range at least {wraps.count:,} time(s), first at {wraps.first_s:.3f} s"
    )
    yield _unfit("wrapped", message, wraps.first_s)
    # It is this code that marks results as lower bounds.
    yield _unfit(
        "clipped", "the gauge went over its range; its maximum is a lower bound", wraps.first_s
    )


def _stuck(holds: Sequence[Hold], unit: str) -> Iterator[Finding]:
    if holds:
        hold = max(holds, key=lambda hold: hold.duration_s)
        others = f", and {len(holds) - 1} more time(s)" if len(holds) > 1 else ""
        message = (
            f"the gauge stuck at {hold.value:.4g} {unit} for {hold.duration_s:.1f} s from "
            f"{hold.start_s:.1f} s{others}; set the run's start and end to leave that out"
        )
        yield _unfit("stuck_channel", message, hold.start_s)


def _spiked(spikes: Sequence[Spike], checks: GaugeChecks, unit: str) -> Iterator[Finding]:
    if spikes:
        least, greatest = checks.extremes
        message = (
            f"{len(spikes):,} one-sample spike(s), the tallest to {spikes[0].value:.4g} {unit} at "
            f"{spikes[0].time_s:.3f} s, look electrical; they are not removed from the results"
        )
        outlying = any(not least <= spike.value <= greatest for spike in spikes)
        yield Finding("warning", "spike", message, unfit=outlying, time_s=spikes[0].time_s)


def _wrong_unit(checks: GaugeChecks, on_panel: bool) -> Iterator[Finding]:
    mean = checks.in_unit(checks.scan.mean)
    likely = [unit for unit, gravity in _GRAVITY_IN.items() if 0.85 < abs(mean) / gravity < 1.15]
    # The reverse: stored values near 1, which have been divided by gravity.
    divided = any(abs(abs(checks.gain) * gravity - 1) < 1e-3 for gravity in _GRAVITY_IN.values())
    if divided and abs(abs(checks.scan.mean) - 1) < 0.05 and not checks.offset:
        likely.append("g")
    if not likely and not on_panel and _falls_too_fast(checks):
        rms = checks.scan.deviation * abs(checks.gain)
        message = (
            f"a ride with an RMS of {rms:.3g} g is too violent for any craft; if the recording "
            "is in m/s2 or ft/s2, correct the channel's unit or gain"
        )
        yield _unfit("unit_suspect", message)
    if likely:
        message = (
            f"the mean is {mean:.4g} g, which is what gravity would read if the "
            f"recording were in {likely[0]}; if it is, correct the channel's unit or gain"
        )
        yield _unfit("unit_suspect", message)


def _falls_too_fast(checks: GaugeChecks) -> bool:
    """Slams, which vibration does not resemble, with troughs far below free fall."""
    scan = checks.scan
    depth = checks.in_unit(scan.mean) - checks.extremes[0]
    is_slamming = scan.skewness * math.copysign(1, checks.gain) > _SLAM_SKEWNESS
    is_violent = scan.deviation * abs(checks.gain) > _MAX_RIDE_RMS_G
    return is_slamming and is_violent and depth > _MAX_FALL_G


def _upside_down(checks: GaugeChecks) -> Iterator[Finding]:
    mean, (least, greatest) = checks.in_unit(checks.scan.mean), checks.extremes
    skewness = checks.scan.skewness * (1 if checks.gain > 0 else -1)
    deepest = _RIDE_DEVIATIONS * checks.scan.deviation * abs(checks.gain)
    is_lopsided = max(1.5 * (greatest - mean), _SLAM_G) < mean - least < deepest
    # Gravity that reads upward settles it, whatever the shape of the motion.
    if abs(mean - 1) < 0.5:
        return
    slams_upward = skewness >= _SLAM_SKEWNESS and greatest - mean > _INVERTED_FALL_G
    if abs(mean + 1) < 0.25 and not slams_upward:
        sign = f"its mean is {mean:.2f} g"
    elif skewness < -_SLAM_SKEWNESS and is_lopsided:
        sign = f"its impacts point down, by as much as {mean - least:.2f} g"
    else:
        return
    message = f"the gauge seems upside down: {sign}; if so, give the channel a negative gain (-1)"
    yield _unfit("upside_down", message)


CHECK_QUALITY = RunStage(
    name="quality",
    compute=_check,
    plan=_plan,
    applies_to="every channel but those of speed, course, position and angle",
    tables=(QUALITY,),
    sections=(QualitySettings,),
    gate=True,
)
