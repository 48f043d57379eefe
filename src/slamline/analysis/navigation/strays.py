"""Finding the fixes and speeds that a receiver got wrong, as reflections or a poor sky make it."""

import numpy as np
from numpy.typing import NDArray

from slamline.analysis.signal.arrays import Floats

Flags = NDArray[np.bool_]

# A running median follows turns and changes of speed, and passes over what lasts half its width.
_VELOCITY_STEPS, _POSITION_FIXES, _SPEED_WINDOW_S = 9, 31, 9.0
_STRAY_M, _JUMP_M, _STRAY_KN = 20.0, 50.0, 10.0
_ABOVE_SCATTER = 5.0
_FASTER = 1.05
# Jumps in more of the steps than this are how coarsely the positions are written.
_MOST_JUMPS = 0.02


def running_median(values: Floats, width: int) -> Floats:
    # Imported late: SciPy's filters take a while to load, and most trials have no track.
    from scipy.ndimage import median_filter

    return np.asarray(median_filter(values, min(width, len(values) | 1), mode="mirror"))


def _off_course_m(steps_s: Floats, steps_m: Floats) -> Floats:
    """How far each step is from what the steps around it foretell. Rows are north and east."""
    return np.array(
        [row - running_median(row / steps_s, _VELOCITY_STEPS) * steps_s for row in steps_m]
    )


def stray_fixes(steps_s: Floats, steps_m: Floats) -> Flags:
    """Fixes that leave the track and come back. Without them, the distance run is still whole."""
    stray = np.zeros(len(steps_s) + 1, dtype=bool)
    if len(steps_s) < 5:
        return stray
    off_course_m = _off_course_m(steps_s, steps_m)
    # Where positions are rounded, the median step is not the mean one.
    weights = np.ones(min(_POSITION_FIXES, len(steps_s)))
    for row in off_course_m:
        row -= np.convolve(row.clip(-_STRAY_M, _STRAY_M), weights / len(weights), "same")
    drift_m = np.pad(np.cumsum(off_course_m, axis=1), ((0, 0), (1, 0)))
    off_m = np.hypot(*(row - running_median(row, _POSITION_FIXES) for row in drift_m))
    is_off = off_m > max(_STRAY_M, _ABOVE_SCATTER * np.median(off_m))
    # A craft that really turns aside goes no faster for it.
    speeds = np.hypot(*steps_m) / steps_s
    is_fast = speeds > _FASTER * running_median(speeds, _POSITION_FIXES)
    edges = np.flatnonzero(np.diff(is_off, prepend=False, append=False))
    for first, end in zip(edges[::2], edges[1::2], strict=True):
        stray[first:end] = is_fast[max(first - 1, 0) : end].any()
    return stray


def jumps(steps_s: Floats, steps_m: Floats) -> Flags:
    """The few steps at which the whole track shifts, and stays shifted."""
    if len(steps_s) < 5:
        return np.zeros(len(steps_s), dtype=bool)
    off_m = np.hypot(*_off_course_m(steps_s, steps_m))
    is_jump = off_m > np.maximum(_JUMP_M, 2 * np.median(np.hypot(*steps_m) / steps_s) * steps_s)
    return np.asarray(is_jump & (is_jump.mean() <= _MOST_JUMPS))


def stray_speeds(times_s: Floats, speeds_kn: Floats) -> Flags:
    """Speeds that no craft could reach and leave again within a few seconds."""
    if len(times_s) < 5 or (step_s := np.median(np.diff(times_s))) > _SPEED_WINDOW_S / 3:
        return np.zeros(len(times_s), dtype=bool)
    usual_kn = running_median(speeds_kn, round(_SPEED_WINDOW_S / max(step_s, 0.01)) | 1)
    return np.asarray(abs(speeds_kn - usual_kn) > _STRAY_KN)
