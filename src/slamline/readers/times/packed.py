"""Times of day packed into one number, such as 143059.95 for 14:30:59.95."""

import re
from collections.abc import Iterable

import numpy as np

from slamline.analysis.signal.arrays import Floats

# Without a decimal mark, the last one, two or three digits may be the fraction of a second.
_DIGITS = (0, 1, 2, 3)
_SAYS_SO = re.compile(r"hh?mmss", re.IGNORECASE)


def unpacked_s(packed: Floats, n_digits: int) -> Floats:
    """Seconds since midnight; inf for a number that is no time of day."""
    with np.errstate(invalid="ignore"):
        if not n_digits:  # A date of six digits may come first, in any order.
            packed = np.where((packed > 1e10) & (packed < 1e12), packed % 1e6, packed)
        hours_minutes, seconds = np.divmod(packed, 100 * 10**n_digits)
        hours, minutes = np.divmod(hours_minutes, 100)
    seconds = seconds / 10**n_digits
    # A logger that rounds may write 59.996 as 60.00.
    is_valid = (hours >= 0) & (hours < 24) & (minutes < 60) & (seconds <= 60)
    return np.where(is_valid | np.isnan(packed), 3600 * hours + 60 * minutes + seconds, np.inf)


def packed_digits(header: str, first_cell: str, batches: Iterable[Floats]) -> int | None:
    """The digits of a whole number that are a second's fraction; None if the times are not packed.

    A count of seconds may look the same, until a minute is up. `batches` are read only that far.
    """
    says_so, is_padded = bool(_SAYS_SO.search(header)), bool(re.match(r"0\d{5}", first_cell))
    n_minutes = dict.fromkeys(_DIGITS, 0)
    last = np.empty(0)
    for batch in (batch for each in batches if len(batch := each[np.isfinite(each)])):
        values = np.concatenate([last, batch])
        for n in list(n_minutes):
            seconds = unpacked_s(values, n)
            is_small = not len(last) and values[0] < 100 * 10**n and not (says_so or is_padded)
            if is_small or np.mean(np.isinf(seconds)) > 0.002 or (n and np.any(values % 1)):
                del n_minutes[n]
                continue
            valid = np.isfinite(seconds)
            steps_s, is_leap = np.diff(seconds[valid]), np.diff(values[valid]) >= 40 * 10**n
            if (steps_s > 0).any():
                usual_s = np.median(steps_s[steps_s > 0])
                n_minutes[n] += int(np.sum(is_leap & (steps_s <= min(10 * usual_s, 2))))
        last = values[-1:]
        if not n_minutes or max(n_minutes.values()) > 1:
            break
    best = max(n_minutes, key=n_minutes.__getitem__, default=None)
    return best if best is not None and (n_minutes[best] or says_so) else None
