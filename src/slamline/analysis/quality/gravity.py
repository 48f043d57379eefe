"""What gravity shows of a gauge's mounting: how it leans, whether it moved, and how to level it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from slamline.analysis.signal.arrays import Floats

# Means of a gauge's axes in g, by "x", "y" and "z". Any of them may be missing.
Gravity = Mapping[str, float]

# What gravity reads as in a channel that is taken for g, and may be in m/s², ft/s² or mg.
_SIZES = (1.0, 9.80665, 32.174, 1000.0)
_SIZE_TOLERANCE = 0.2
# A vertical mean above this may be an offset of 0.1 g. One below the other is not gravity at all.
_SHORT_OF_1_G, _LEAST_GRAVITY_G = 0.885, 0.4
# Without the vertical to check it against, a smaller horizontal mean may be an offset.
_LEAST_HORIZONTAL_G = 0.35
# Slams also brake a hull, so their direction is less sure than gravity's.
_LEAST_FALL_LEAN_DEG = 25.0
_FALL_G, _LEAST_FALL_SHARE, _LEAST_CORRELATION = 0.4, 0.01, 0.9


@dataclass(frozen=True)
class Lean:
    """`angle_deg` lies between the z axis and up. `by_axis_deg` is how far x and y point up."""

    angle_deg: float
    by_axis_deg: Mapping[str, float]


def holds_gravity(means_g: Gravity) -> bool:
    return abs(math.hypot(*means_g.values()) - 1) < _SIZE_TOLERANCE


def lean_of(means_g: Gravity, max_tilt_deg: float) -> Lean | None:
    """None where trim, heel and offsets explain the means, or where they do not hold gravity."""
    size = math.hypot(*means_g.values())
    unit = next((s for s in _SIZES if abs(size / s - 1) < _SIZE_TOLERANCE), 1.0)
    sideways = {axis: mean / unit for axis, mean in means_g.items() if axis != "z"}
    up, across, size = means_g.get("z", 0.0) / unit, math.hypot(*sideways.values()), size / unit
    if len(means_g) < 3 and _LEAST_GRAVITY_G < abs(up) <= size < _SHORT_OF_1_G:
        # The rest of gravity lies along an axis that was not recorded.
        return _lean(math.acos(up), sideways, 1.0)
    if sideways and "z" in means_g and abs(size - 1) < _SIZE_TOLERANCE:
        lean = _lean(math.atan2(across, up), sideways, size)
        return lean if max(map(abs, lean.by_axis_deg.values())) > max_tilt_deg else None
    if abs(up) < _LEAST_GRAVITY_G and _LEAST_HORIZONTAL_G < across < 1 + _SIZE_TOLERANCE:
        # There is no z, or the logger took gravity out of z alone.
        lean = _lean(math.asin(min(across, 1)), sideways, max(across, 1))
        return lean if lean.angle_deg > max_tilt_deg else None
    return None


def lean_of_falls(axes_g: Mapping[str, Floats], max_tilt_deg: float) -> Lean | None:
    """For axes whose means were removed: a hull that leaves a wave falls straight down."""
    centred = {axis: values - values.mean() for axis, values in axes_g.items()}
    vertical = centred.pop("z")
    falling = vertical < -_FALL_G
    if falling.mean() < _LEAST_FALL_SHARE:
        return None
    slopes = {
        axis: float(values[falling].sum() / vertical[falling].sum())
        for axis, values in centred.items()
        if abs(np.corrcoef(values, vertical)[0, 1]) > _LEAST_CORRELATION
    }
    across = math.hypot(*slopes.values())
    lean = _lean(math.atan(across), slopes, math.hypot(1, across))
    return lean if lean.angle_deg > max(_LEAST_FALL_LEAN_DEG, max_tilt_deg) else None


def _lean(angle_rad: float, sideways: Gravity, size: float) -> Lean:
    by_axis = {axis: math.degrees(math.asin(mean / size)) for axis, mean in sideways.items()}
    return Lean(math.degrees(angle_rad), by_axis)


def levelling_matrix(gravity_g: Floats, trim_deg: float = 0.0) -> Floats:
    """The least turn of x, y and z that leaves gravity where a hull at this trim would read it."""
    trim = math.radians(trim_deg)
    found, wanted = (
        gravity_g / np.linalg.norm(gravity_g),
        np.array([math.sin(trim), 0, math.cos(trim)]),
    )
    # Rodrigues' formula. SciPy's `Rotation` agrees, but importing it would slow every ingest.
    turn = np.outer(wanted, found) - np.outer(found, wanted)
    return np.asarray(np.eye(3) + turn + turn @ turn / (1 + found @ wanted))
