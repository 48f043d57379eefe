"""A channel at a few samples a second, which is all that most of the gates need."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from slamline.analysis.signal.arrays import Floats, Series
from slamline.stages.inputs.record import Record
from slamline.stages.inputs.segments import usable_segments

_RATE_HZ = 5.0
# A value that is held for this many of those samples is a stuck gauge, not a calm.
_HELD_SAMPLES = 11


@dataclass(frozen=True, eq=False)
class Outline:
    """Segments are joined, and held values left out. `times_s` is when each sample begins."""

    series: Series
    times_s: Floats


def outline(record: Record) -> Outline:
    """Ask for it through `Record.derive`."""
    parts = [trace.averaged(_RATE_HZ) for trace in usable_segments(record)]
    values = np.concatenate([part.values for part in parts])
    times_s = np.concatenate([part.times_at(np.arange(len(part.values))) for part in parts])
    rate_hz = len(values) / sum(part.duration_s for part in parts)
    repeats = np.abs(np.diff(values, prepend=np.inf)) <= 1e-7 * np.abs(values)
    moving = ~ndimage.binary_opening(repeats, [True] * _HELD_SAMPLES)
    return Outline(Series(values[moving], rate_hz), times_s[moving])
