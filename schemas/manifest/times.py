"""Times as a manifest gives them: elapsed, of the day, or with a date; and time zones."""

import re
from datetime import date, datetime, time, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, available_timezones

from slamline.common.errors import InputError, suggest
from slamline.schemas.units import parse_amount

# Seconds from the recording's first sample, a time of day, or a date and time.
Moment = float | time | datetime

# About 30 years.
LONGEST_S = 1e9

_UTC_OFFSET = re.compile(r"(?:UTC|GMT)?\s*([-+])([01]?\d)(?::?([0-5]\d))?", re.IGNORECASE)


def parse_moment(value: object) -> Moment:
    """Read "20 s", "10:32:05" or "2024-05-01 10:32:05", as text or as TOML's own times."""
    if isinstance(value, time):
        return value
    text = str(value).strip()
    if ":" not in text and not isinstance(value, date):
        if (elapsed_s := parse_amount(value, "s")) < 0:
            raise InputError(f"{value!r} is before the recording's first sample", "bad_time")
        if elapsed_s > LONGEST_S:
            raise InputError(f"{value!r} is over the limit of {LONGEST_S:g} s", "bad_time")
        return elapsed_s
    try:
        if re.match(r"\d\d?:", text):
            return time.fromisoformat(re.sub(r"^\d:", r"0\g<0>", text))
    except ValueError:
        raise InputError(f'{text!r} is not a time of day such as "14:32:05"', "bad_time") from None
    return parse_date_and_time(value)


def parse_date_and_time(value: object) -> datetime:
    """Only year-month-day is accepted, as any other order can be read in two ways."""
    try:
        if ":" in str(value) and re.match(r"\s*(19|2\d)\d\d", str(value)):
            return datetime.fromisoformat(str(value).strip().replace(" UTC", "Z"))
    except ValueError:
        pass
    raise InputError(f'{str(value)!r} is not a date and time like "2024-05-01 14:32"', "bad_time")


def parse_zone(value: object) -> tzinfo:
    """A zone by its name, such as "Europe/Oslo" or "UTC", or a fixed offset such as "-04:00"."""
    name = str(value).strip()
    if offset := _UTC_OFFSET.fullmatch(name):
        size = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return timezone(-size if offset[1] == "-" else size)
    try:
        return ZoneInfo("UTC" if name.upper() in ("UTC", "Z") else name)
    except (KeyError, ValueError, OSError):
        hint = suggest(name, sorted(available_timezones()))
        hint = hint if hint.endswith("?") else ' such as "Europe/Oslo", "UTC" or "-04:00"'
        raise InputError(f"{name!r} is not a time zone{hint}", "bad_time_zone") from None
