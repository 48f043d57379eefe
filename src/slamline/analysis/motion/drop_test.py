"""The half-sine pulse that stands for an impact, and the drop that gives it (Riley et al. 2014)."""

import math
from dataclasses import dataclass

from slamline.analysis.signal.arrays import Amount
from slamline.common.constants import STANDARD_GRAVITY_M_S2
from slamline.common.errors import InputError

_HALF_SINE_MEAN = 2 / math.pi


@dataclass(frozen=True)
class DropTest:
    """A drop from this height, stopped without rebound by a half-sine of this peak and length."""

    peak_g: float
    delta_v_m_s: float
    pulse_duration_s: float
    drop_height_m: float
    equivalent_static_g: float


def equivalent_static_g(peak_g: Amount) -> Amount:
    """Equation 14."""
    return _HALF_SINE_MEAN * peak_g


def half_sine_delta_v_m_s(peak_g: Amount, duration_s: Amount) -> Amount:
    """Equation 7."""
    return STANDARD_GRAVITY_M_S2 * equivalent_static_g(peak_g) * duration_s


def half_sine_duration_s(peak_g: Amount, delta_v_m_s: Amount) -> Amount:
    """Equation 7, for the duration."""
    return delta_v_m_s / (STANDARD_GRAVITY_M_S2 * equivalent_static_g(peak_g))


def drop_height_m(delta_v_m_s: Amount) -> Amount:
    """Equation 15."""
    return delta_v_m_s**2 / (2 * STANDARD_GRAVITY_M_S2)


def drop_test(
    peak_g: float, *, delta_v_m_s: float | None = None, duration_s: float | None = None
) -> DropTest:
    """The laboratory drop that matches an impact, taken as a half-sine pulse with no rebound.

    Args:
        peak_g: The impact's rigid-body peak, in g.
        delta_v_m_s: Its change of velocity, in m/s. Give either this or `duration_s`.
        duration_s: The length of the pulse, in seconds.

    Returns:
        `peak_g`, `delta_v_m_s`, `pulse_duration_s`, `drop_height_m`, and `equivalent_static_g`,
        which is the pulse's mean.

    Raises:
        SlamlineError: Both or neither of `delta_v_m_s` and `duration_s` are given, or a value is
            not a positive number.

    Example:
        A fall from 1 m ends at √(2 × 9.80665) = 4.429 m/s.

        >>> import slamline
        >>> drop = slamline.drop_test(5.0, delta_v_m_s=4.429)
        >>> print(f"{drop.drop_height_m:.2f} m, {drop.pulse_duration_s:.3f} s")
        1.00 m, 0.142 s
    """
    if delta_v_m_s is None and duration_s is not None:
        delta_v_m_s = half_sine_delta_v_m_s(peak_g, duration_s)
    elif delta_v_m_s is None or duration_s is not None:
        raise InputError(
            "a drop test needs the velocity change or the duration, and not both: give "
            "delta_v_m_s or duration_s"
        )
    if not (0 < peak_g < math.inf and 0 < delta_v_m_s < math.inf):
        raise InputError("a drop test needs a positive peak, velocity change and duration")
    return DropTest(
        peak_g,
        delta_v_m_s,
        half_sine_duration_s(peak_g, delta_v_m_s),
        drop_height_m(delta_v_m_s),
        equivalent_static_g(peak_g),
    )
