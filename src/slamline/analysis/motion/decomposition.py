"""Dividing an acceleration record into rigid-body motion and vibration (Riley et al. 2014)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from slamline.analysis.signal.arrays import Floats, checked_series
from slamline.analysis.signal.filters import LowPass


@dataclass(frozen=True, eq=False)
class Decomposition:
    """`offset + rigid_body + vibration` is the record."""

    offset: float
    rigid_body: Floats
    vibration: Floats


def decompose(
    acceleration: ArrayLike, rate_hz: float, low_pass: LowPass | None = None
) -> Decomposition:
    """Split an acceleration record into its mean, rigid-body motion and vibration.

    Args:
        acceleration: One unbroken, evenly sampled record, in any unit. The results have that unit.
        rate_hz: Its sample rate, in Hz.
        low_pass: The filter that gives the rigid-body part. The default is `LowPass()`, at 10 Hz.

    Returns:
        `offset` (the mean), and the arrays `rigid_body` and `vibration`. The three add up to the
        record.

    Raises:
        SlamlineError: The record is not a row of two or more finite numbers, or the rate is not
            positive.

    Example:
        Gravity, a 2 g heave at 1 Hz, and a 0.5 g vibration at 50 Hz:

        >>> import numpy as np, slamline
        >>> phase = 2 * np.pi * np.arange(10_000) / 1000
        >>> parts = slamline.decompose(1 + 2 * np.cos(phase) + 0.5 * np.cos(50 * phase), 1000)
        >>> print(f"{parts.offset:.1f} {parts.rigid_body.max():.1f} {parts.vibration.max():.1f}")
        1.0 2.0 0.5
    """
    values = checked_series(acceleration, rate_hz).values
    offset = float(np.mean(values))
    rigid_body = (low_pass or LowPass()).apply(values - offset, rate_hz)
    return Decomposition(offset, rigid_body, values - offset - rigid_body)
