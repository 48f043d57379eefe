"""The stage that gives each run's shock response spectrum, from the record without the low-pass."""

import math

import numpy as np

from slamline.analysis.motion.shock_spectrum import (
    HIGHEST_SHARE_OF_RATE,
    SAMPLES_PER_CYCLE,
    envelope_spectrum,
)
from slamline.analysis.motion.vibration import sine_displacement_m
from slamline.analysis.signal.arrays import Floats, Trace
from slamline.analysis.signal.pieces import derived
from slamline.common.errors import NotApplicableError
from slamline.schemas.settings.motion.shock_spectrum import ShockSpectrumSettings
from slamline.schemas.table import Output
from slamline.schemas.tables.motion.shock_spectrum import SHOCK_SPECTRA
from slamline.stages.inputs.record import WORKING_RATE_HZ
from slamline.stages.inputs.segments import account_for_left_out, usable_segments
from slamline.stages.stage import RunStage, Work, each_channel


def _compute_spectrum(work: Work) -> Output:
    settings = work.settings(ShockSpectrumSettings)
    frequency_hz = _frequencies(settings, work.record.source.rate_hz)
    rate_hz = max(WORKING_RATE_HZ, SAMPLES_PER_CYCLE * settings.highest)
    usable = usable_segments(work.record, min_rate_hz=rate_hz)
    segments = [_from_first_crossing(series.without_mean()) for series in usable]
    spectrum = envelope_spectrum(segments, frequency_hz, settings.q)
    columns = {
        "frequency_hz": frequency_hz,
        "q": np.full(len(frequency_hz), settings.q),
        "peak_g": spectrum.peak,
        "positive_g": spectrum.positive,
        "negative_g": spectrum.negative,
        "travel_m": sine_displacement_m(spectrum.peak, frequency_hz),
    }
    return Output({SHOCK_SPECTRA: columns}, account_for_left_out(work.record, min_rate_hz=rate_hz))


def _frequencies(settings: ShockSpectrumSettings, rate_hz: float) -> Floats:
    highest_hz = min(settings.highest, HIGHEST_SHARE_OF_RATE * rate_hz)
    if highest_hz < settings.lowest:
        raise NotApplicableError(
            f"too slow: a sample rate of {rate_hz:.4g} Hz cannot capture the lowest natural "
            f"frequency, {settings.lowest:g} Hz"
        )
    n_steps = math.floor(settings.per_decade * math.log10(highest_hz / settings.lowest) + 1e-6)
    return settings.lowest * 10 ** (np.arange(n_steps + 1) / settings.per_decade)


def _from_first_crossing(trace: Trace) -> Trace:
    """A record that starts away from zero would strike the springs with a step that never was."""
    is_above = next(trace.pieces()).values > 0
    skipped = int(np.argmax(is_above != is_above[0]))
    values = derived(
        trace.values,
        len(trace.values) - skipped,
        lambda first, end: trace.values[skipped + first : skipped + end],
    )
    return Trace(values, trace.rate_hz, trace.start_s + skipped / trace.rate_hz)


COMPUTE_SHOCK_SPECTRUM = RunStage(
    name="shock_spectrum",
    compute=_compute_spectrum,
    plan=each_channel("acceleration"),
    applies_to="acceleration of the hull under way",
    tables=(SHOCK_SPECTRA,),
    sections=(ShockSpectrumSettings,),
)
