"""Matching a manifest's channels to a file's, and settling what their numbers mean."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from slamline.common.errors import InputError
from slamline.readers.recording import FileChannel
from slamline.schemas.manifest.trial import Channel
from slamline.schemas.units import UNIT_OF, conversion_factor, converts, is_known

# What a converter or a bridge puts out. Some of these would pass for a plain ratio such as strain.
_RAW_UNIT = re.compile(
    r"(?:[mµμu]?v(?:olts?)?(?:\s*/\s*v)?|ma|counts?|cnts?|lsb|bits?|adc|raw)", re.IGNORECASE
)


@dataclass(frozen=True)
class Calibration:
    """A stored value times `gain`, plus `offset`, is in the quantity's unit."""

    gain: float
    offset: float
    recorded_unit: str
    doubt: str | None = None


def match_channel(key: str, channels: Sequence[FileChannel], file: str) -> FileChannel | None:
    """By its name, else by an alias, else by either without regard to case and spacing."""
    tests: tuple[Callable[[FileChannel], bool], ...] = (
        lambda channel: key == channel.name,
        lambda channel: key in channel.aliases,
        lambda channel: _loose(key) in map(_loose, (channel.name, *channel.aliases)),
    )
    for test in tests:
        found = list(filter(test, channels))
        if len(found) > 1:
            names = " or ".join(repr(channel.name) for channel in found[:4])
            raise InputError(
                f"{key!r} could be {names} in {file}; write the channel's full name",
                "channel_ambiguous",
            )
        if found:
            return found[0]
    return None


def _loose(name: str) -> str:
    return "".join(unicodedata.normalize("NFKC", name).casefold().split())


def spellings(channels: Iterable[FileChannel]) -> list[str]:
    """The names to suggest for a misspelt one."""
    listed = list(channels)
    aliases = [alias for channel in listed for alias in channel.aliases if not alias.isdigit()]
    return [*(channel.name for channel in listed), *aliases]


def calibrate(channel: Channel, in_file: FileChannel, file: str) -> Calibration:
    """The file's own scaling, then the manifest's, then the change of unit. Never a guess."""
    unit, doubt = _unit_of(channel, (in_file.unit or "").strip(), f"{in_file.name!r} in {file}")
    factor = conversion_factor(unit, UNIT_OF[channel.quantity])
    gain = channel.gain or 1.0
    offset = (in_file.offset * gain + channel.offset) * factor
    return Calibration(in_file.gain * gain * factor, offset, unit, doubt)


def check_stated_unit(channel: Channel) -> None:
    if channel.unit is None:
        return
    if _RAW_UNIT.fullmatch(channel.unit):
        message = f"`unit` is the unit after `gain` and `offset`, so it cannot be {channel.unit!r}"
        raise InputError(message, "unit_wrong_kind")
    if is_known(channel.unit) and not converts(channel.unit, UNIT_OF[channel.quantity]):
        message = f"{channel.unit!r} is not a unit of {channel.quantity}"
        raise InputError(message, "unit_wrong_kind")
    conversion_factor(channel.unit, UNIT_OF[channel.quantity])


def _unit_of(channel: Channel, recorded: str, place: str) -> tuple[str, str | None]:
    target, stated = UNIT_OF[channel.quantity], channel.unit
    if _RAW_UNIT.fullmatch(recorded):
        if channel.gain is None or stated is None:
            message = f"{place} is in {recorded}; give the gain, and the unit after that gain"
            raise InputError(message, "gain_missing")
        return stated, None
    if converts(recorded, target):
        if stated and not math.isclose(*(conversion_factor(u, target) for u in (recorded, stated))):
            message = (
                f"{place} is in {recorded}, but its unit is given as {stated}; leave the unit "
                "out, and if the file is wrong, correct it with a gain"
            )
            raise InputError(message, "unit_conflict")
        return recorded, None
    if is_known(recorded) and not (stated and channel.gain):
        message = f"{place} is in {recorded}, which is not a unit of {channel.quantity}"
        raise InputError(message, "unit_conflict")
    if stated is None:
        cause = f"is in {recorded!r}, which is not a known unit" if recorded else "has no unit"
        raise InputError(f"{place} {cause}; give the unit that it was recorded in", "unit_missing")
    is_doubtful = recorded.strip("-") and channel.gain is None
    doubt = f"{place} is marked {recorded!r}, which is not a known unit; it is taken as {stated}"
    return stated, doubt if is_doubtful else None
