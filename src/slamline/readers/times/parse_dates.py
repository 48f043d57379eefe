"""Dates and times of day written as text, parsed a column at a time."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from slamline.analysis.signal.arrays import Floats

DAY_S = 86_400
StampKind = Literal["datetime", "date", "time"]

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?:{'|'.join(_MONTHS)})[a-z]*"
_DATE = (
    rf"(?P<a>\d{{1,4}}|{_MONTH})(?P<mark>[-/. ])(?P<b>\d{{1,2}}|{_MONTH}),?[-/. ](?P<c>\d{{1,4}})"
)
_TIME = (
    r"(?P<hour>\d{1,3}):(?P<minute>\d{1,2})(?::(?P<second>\d{1,2}))?(?:[.,:](?P<fraction>\d*))?"
    r"\s*(?P<half>[ap]m)?\s*(?P<zone>z|utc|gmt)?(?:(?P<sign>[-+])(?P<zh>\d\d):?(?P<zm>\d\d)?)?"
)
# Both Python and Arrow read these patterns.
_PATTERNS: dict[StampKind, str] = {
    "datetime": rf"(?i)^\s*{_DATE}(?:[t_,\s-]\s*{_TIME})?\s*$",
    "date": rf"(?i)^\s*{_DATE}\s*$",
    "time": rf"(?i)^\s*{_TIME}\s*$",
}
# Loggers' own spellings, and how each is rewritten to fit those patterns.
_RESPELLINGS = {
    r"^\s*(20[0-6]\d)(0[1-9]|1[0-2])([0-3]\d)[Tt_ -]?([0-2]\d):?([0-5]\d):?([0-5]\d)"
    r"(?:[.,_](\d+)|(\d{3}))?([Zz]?)\s*$": r"\1-\2-\3T\4:\5:\6.\7\8\9",
    r"(\d{1,2})h ?(\d{1,2})m(?:in)? ?(\d{1,2}(?:[.,]\d+)?)s\s*$": r"\1:\2:\3",
    r"(^\s*|\d[ T_])([0-2]?\d)[._-]([0-5]\d)[._-]([0-5]\d)[.,_-](\d\d+)\s*$": r"\1\2:\3:\4.\5",
    r"([-/.]\d+[ T_])([0-2]\d)([0-5]\d)([0-5]\d(?:[.,]\d+)?)\s*$": r"\1\2:\3:\4",
    r"(\d[ T_])(\d{1,2})[.-](\d\d)[.-](\d\d)\s*$": r"\1\2:\3:\4",
    r"^\s*(?:\d+ days?,? |\d{3}:)(\d\d?:\d\d:\d\d(?:\.\d+)?)\s*$": r"\1",
}
_MATCHERS = {kind: re.compile(pattern, re.ASCII) for kind, pattern in _PATTERNS.items()}


@dataclass(frozen=True)
class Stamps:
    """Days since 1970 and seconds into the day, NaN where the text is no valid stamp.

    With `zoned` they are in UTC. `days` reads 01/02 as 1 February, and `days_month_first` as
    2 January; the two are the same where the order is not in doubt.
    """

    days: Floats
    days_month_first: Floats
    seconds: Floats
    zoned: bool = False

    def readings(self, day_first: bool | None) -> dict[bool, Floats]:
        """The days under each value of `day_first` that may be right: two if it is in doubt."""
        orders = {True: self.days, False: self.days_month_first}
        n_valid = {order: np.isfinite(days).sum() for order, days in orders.items()}
        possible = [order for order in orders if n_valid[order] == max(n_valid.values()) > 0]
        if day_first in possible:
            possible = [day_first]
        elif np.array_equal(self.days, self.days_month_first, equal_nan=True):
            possible = possible[:1]
        return {order: orders[order] for order in possible}


def instant(days: float, seconds: float, zoned: bool) -> datetime:
    return datetime(1970, 1, 1, tzinfo=UTC if zoned else None) + timedelta(days, seconds)


def stamp_kind(text: str) -> StampKind | None:
    if len(text) > 64:
        return None
    if pattern := _spelling_of(text):
        text = re.sub(pattern, _RESPELLINGS[pattern], text)
    if _MATCHERS["time"].match(text):
        return "time"
    if not (match := _MATCHERS["datetime"].match(text)):
        return None
    if match["mark"] == " " and (match["a"] + match["b"]).isdigit():
        return None
    return "datetime" if match["hour"] else "date"


def parse_stamps(texts: pa.Array, kind: StampKind) -> Stamps:
    for pattern in {_spelling_of(text) for text in texts[:8].drop_null().to_pylist()} - {None}:
        texts = pc.replace_substring_regex(texts, pattern, _RESPELLINGS[str(pattern)])
    stamps = _parse_iso(texts) if kind != "time" else None
    if stamps and not _may_lack_zeros(stamps.seconds, texts):
        return stamps
    parts = pc.extract_regex(texts, _PATTERNS[kind])
    zeros = np.zeros(len(texts))
    days = (zeros, zeros) if kind == "time" else _days(parts)
    if kind == "date":
        return Stamps(*days, zeros)
    zone = _number(parts, "zh") * 3600 + _number(parts, "zm") * 60
    zoned = _has(parts, "zone") | _has(parts, "sign")
    seconds = _seconds(parts, kind) - np.where(_is(parts, "sign", "-"), -zone, zone)
    return Stamps(*days, seconds, bool(zoned.any()))


def _spelling_of(text: str) -> str | None:
    return next((pattern for pattern in _RESPELLINGS if re.search(pattern, text[:80])), None)


def _n_steps_back(seconds: Floats) -> int:
    return int(np.count_nonzero(seconds[1:] < seconds[:-1]))


def _may_lack_zeros(seconds: Floats, texts: pa.Array) -> bool:
    return _n_steps_back(seconds) > 1 and len(pc.utf8_length(texts).drop_null().unique()) > 1


def _parse_iso(texts: pa.Array) -> Stamps | None:
    """Arrow's own parser is many times quicker than a pattern, but reads only ISO 8601."""
    for zone in (None, "UTC"):
        try:
            pc.cast(texts[:1], pa.timestamp("ns", zone))
            stamps = pc.cast(texts, pa.timestamp("ns", zone))
        except pa.ArrowInvalid:
            continue
        whole, rest = np.divmod(stamps.cast(pa.int64()).fill_null(0).to_numpy(), DAY_S * 10**9)
        days = np.where(stamps.is_valid().to_numpy(zero_copy_only=False), whole, np.nan)
        return Stamps(days, days, rest / 1e9, zone is not None)
    return None


def _seconds(parts: pa.Array, kind: StampKind) -> Floats:
    hour, minute, second = (_number(parts, name) for name in ("hour", "minute", "second"))
    digits = pc.utf8_length(pc.struct_field(parts, "fraction")).fill_null(0).to_numpy()
    fraction = _number(parts, "fraction") / 10.0 ** np.minimum(digits, 300)
    hour = np.where(_has(parts, "half"), hour % 12 + 12 * _is(parts, "half", "pm"), hour)
    # A spreadsheet shows a time with a fraction as minutes and seconds: 07:31.5.
    no_hour = (digits > 0) & ~_has(parts, "second")
    seconds = np.where(no_hour, hour * 60 + minute, hour * 3600 + minute * 60 + second)
    # Some loggers write 5 ms as .5 and 50 ms as .50. Read as fractions, those go back and forth.
    if digits.max(initial=0) == 3 and _n_steps_back(seconds + fraction) > 1:
        milliseconds = _number(parts, "fraction") / 1000
        if 2 * _n_steps_back(seconds + milliseconds) < _n_steps_back(seconds + fraction):
            fraction = milliseconds
    seconds += fraction
    valid = (minute < 60) & (second <= 60) & ((hour <= 24) | (kind == "time"))
    return np.where(valid, seconds, np.nan)


def _days(parts: pa.Array) -> tuple[Floats, Floats]:
    (a, a_named), (b, b_named) = _number_or_month(parts, "a"), _number_or_month(parts, "b")
    c = _number_or_month(parts, "c")[0]
    year_first = a > 31
    year = np.where(year_first, a, c)
    year = np.where(year < 100, year + np.where(year < 70, 2000, 1900), year)
    day_first = civil_days(year, b, np.where(year_first, c, a))
    month_first = civil_days(year, a, b)
    # Nobody writes the month first with dots.
    certain = year_first | b_named | _is(parts, "mark", ".")
    return np.where(a_named, month_first, day_first), np.where(certain, day_first, month_first)


def civil_days(year: Floats, month: Floats, day: Floats) -> Floats:
    months = np.nan_to_num((year - 1970) * 12 + month - 1).astype(np.int64)
    first, following = (
        (months + step).astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)
        for step in (0, 1)
    )
    valid = (month >= 1) & (month <= 12) & (day >= 1) & (day <= following - first) & (year < 9999)
    return np.where(valid, first + day - 1, np.nan)


def _number_or_month(parts: pa.Array, name: str) -> tuple[Floats, np.ndarray]:
    coded = pc.struct_field(parts, name).fill_null("nan").dictionary_encode()
    texts = [text[:3].lower() if text.isalpha() else text for text in coded.dictionary.to_pylist()]
    values = np.array([_MONTHS.index(t) + 1 if t in _MONTHS else float(t) for t in texts])
    named = np.array([text in _MONTHS for text in texts], dtype=bool)
    indices = coded.indices.to_numpy()
    return values[indices], named[indices]


def _number(parts: pa.Array, name: str) -> Floats:
    """Zero where the part is left out, and NaN where the pattern did not match."""
    padded = pc.utf8_lpad(pc.struct_field(parts, name), 1, "0")
    return np.asarray(pc.cast(padded, pa.float64()).to_numpy(zero_copy_only=False))


def _is(parts: pa.Array, name: str, text: str) -> np.ndarray:
    equal = pc.equal(pc.ascii_lower(pc.struct_field(parts, name)), text)
    return np.asarray(equal.fill_null(False).to_numpy(zero_copy_only=False))


def _has(parts: pa.Array, name: str) -> np.ndarray:
    return ~_is(parts, name, "")
