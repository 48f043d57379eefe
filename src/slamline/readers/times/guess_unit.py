"""What unit a column or an array of times is in, where its file does not plainly say."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from slamline.common.errors import InputError
from slamline.readers.text.column_names import words_of
from slamline.schemas.findings import Finding, Severity
from slamline.schemas.units import conversion_factor, converts

SECONDS_IN = {
    **dict.fromkeys(["s", "sec", "secs", "second", "seconds"], 1.0),
    **dict.fromkeys(["ms", "msec", "millis", "millisecond", "milliseconds"], 1e-3),
    **dict.fromkeys(["us", "µs", "μs", "usec", "micros", "microsecond", "microseconds"], 1e-6),
    **dict.fromkeys(["ns", "nsec", "nanos", "nanosecond", "nanoseconds"], 1e-9),
    **dict.fromkeys(["min", "minutes"], 60.0),
}
_SCALES: Sequence[float] = (1.0, 1e-3, 1e-6, 1e-9)
# Read as milliseconds, a step below this would be a rate above 50 kHz.
_SURELY_SECONDS = 0.02


def usual_step(values: NDArray[Any]) -> float:
    """The step from row to row, allowing for repeated stamps and for gaps."""
    steps = np.diff(np.asarray(values, dtype=np.float64))
    rising = steps[steps > 0]
    return float(np.median(rising) * len(rising) / len(steps)) if len(rising) else 0.0


def stated_scale(name: str, unit: str | None, given_unit: str | None) -> float | None:
    """The seconds in one of its units: by the file's unit, else its name, else the user's."""
    if unit and converts(unit, "s"):
        return conversion_factor(unit, "s")
    in_name = (SECONDS_IN[word] for word in words_of(name) if word in SECONDS_IN)
    return next(in_name, conversion_factor(given_unit, "s") if given_unit else None)


def is_unix_time(seconds: float) -> bool:
    """From 1995 to 2065. A count since 1970 falls there in one unit at most."""
    return 0.8e9 < seconds < 3e9


def unix_scale(first: float, step: float) -> float | None:
    """A count of microseconds since power-on can be as large, but takes far longer steps."""
    return next((s for s in _SCALES if is_unix_time(first * s) and step * s < 2), None)


def scale_at_rate(step: float, rate_hz: float | None) -> float | None:
    """The unit in which the step agrees with a stated rate. A step of 1 is a counter's."""
    if not rate_hz or step == 1:
        return None
    return next((s for s in _SCALES if 0.8 < step * s * rate_hz < 1.25), None)


def assume_seconds(step: float, place: str, file: str, may_be_days: bool = False) -> Finding:
    """Say that times with no unit are read as seconds, or refuse where that is only a guess."""
    place = f"{file}: {place} has no unit"
    if may_be_days or not 1e-6 <= step < 1:
        raise InputError(
            f"{place}, and its step of {step:.6g} does not reveal one; put the unit in its name, "
            "such as 'time (ms)', or give the time_unit or the rate",
            "time_unit_missing",
        )
    severity: Severity = "info" if step <= _SURELY_SECONDS * 1.001 else "warning"
    message = f"{place}; it is read as seconds, which gives {1 / step:.4g} Hz"
    return Finding(severity, "time_unit_assumed", message, file=file)
