"""Drafting a commented manifest from what a folder's files say."""

import json
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import PurePosixPath
from typing import Any

import tomlkit

from slamline.common.escaping import for_terminal
from slamline.ingest.delivery.trial_files import matches
from slamline.ingest.draft.channel_guesses import guess_axis, guess_location, guess_quantity
from slamline.ingest.draft.earlier import EarlierTrial
from slamline.ingest.draft.file_summary import FileSummary, Role
from slamline.readers.recording import FileChannel
from slamline.readers.text.column_names import split_header
from slamline.schemas.units import UNIT_OF, Quantity, converts

MARK = "FILL IN"

_QUESTIONS = {
    "rate": 'the sample rate, such as "200 Hz"',
    "time_unit": 'the unit of the time column: "s", "ms", "us" or "ns"',
    "day_first": "true if 01/02/2024 is in February, or else false; without quotes",
}
# Copied values that change between trials, and would change the results without a sign of it.
_TO_CHECK = ("weight", "gain", "offset", "rate", "time_zone", "scale", "location", "axis")
_DRAFTED_TABLES = ("craft", "trial", "recording", "files", "conditions", "channels")
_ZONES = 'such as "Europe/Oslo" or "UTC"'
_RUN_CONDITIONS = (
    '# start = "20 s"  # counted from the first sample, or a time of day',
    '# end = "500 s"',
    '# speed = "30 kn"',
    '# wave_height = "3 ft"  # significant',
    '# wave_period = "5 s"',
    '# heading = "head"  # head, bow, beam, quartering, following, or an angle',
)


class Draft:
    """Each mark is an empty value, which ingest refuses until it is filled in."""

    def __init__(self, trial_id: str, files: Sequence[FileSummary], earlier: EarlierTrial) -> None:
        self._trial_id, self._files, self._earlier = trial_id, files, earlier
        self._recordings = self._having("recording")
        self._log = next(iter(self._having("run log")), None)
        self._channels: dict[str, FileChannel] = {}
        for file in self._recordings:
            self._channels |= {c.name: c for c in file.channels if c.name not in self._channels}
        self._kept: dict[str, str] = {}
        for file in self._recordings:
            self._kept |= earlier.channels_in(file.name, file.channels)
        # Channels that the earlier trial left out are most likely still not wanted.
        self._quantities = {n: None if self._kept else _guess(c) for n, c in self._channels.items()}

    @property
    def lacking(self) -> list[str]:
        """The earlier trial's channels that none of these recordings has."""
        return [key for key in self._earlier.table("channels") if key not in self._kept]

    def text(self) -> str:
        tables = (
            self._opening(),
            self._craft(),
            self._trial(),
            *self._reading(),
            self._conditions(),
            *self._earlier_channels(),
            *self._all_channels(),
            *self._other_earlier_tables(),
            *self._runs(),
        )
        return "\n\n".join(filter(None, map("\n".join, tables))) + "\n"

    def _having(self, role: Role) -> list[FileSummary]:
        return [file for file in self._files if file.role == role]

    @property
    def _is_split_into_legs(self) -> bool:
        kept = (self._earlier.table("channels")[key]["quantity"] for key in self._kept)
        quantities = {*self._quantities.values(), *kept}
        has_gps = self._having("track") or {"speed", "course"} <= quantities
        return bool(has_gps) and len(self._recordings) == 1 and not self._log

    def _opening(self) -> Iterator[str]:
        yield "# Drafted by `slamline init`. Fill in each marked value, and check the guesses."
        yield "# Lines that start with # are optional, and their values are only examples."
        yield "# Then check the trial with `slamline ingest --dry-run` and this folder's path."
        if self._earlier.id:
            yield _comment(f"The craft, channels and settings are from trial {self._earlier.id}.")
        for file in (*self._having("not used"), *self._having("run log")[1:]):
            yield _comment(f"Not used: {file.name} ({file.note})")

    def _craft(self) -> Iterator[str]:
        yield "[craft]"
        if craft := self._earlier.table("craft"):
            yield from _copied(craft)
            return
        yield _ask("id", 'the same id in every trial of this craft, such as "rib-11"')
        yield '# weight = "16000 lb"  # gives the category, which the trend equations need'
        yield '# length = "36 ft"'

    def _trial(self) -> Iterator[str]:
        yield "[trial]"
        if self._trial_id == self._earlier.id:
            yield _ask("id", "one of its own; the folder's name is the earlier trial's id")
        else:
            yield _pair("id", self._trial_id, "ingesting the same id again makes a new revision")
        yield from _copied(known := self._earlier.table("trial"))
        if log := self._log:
            yield _pair("run_log", log.name, log.note)
            needs_zone = self._uses_utc or any(file.zoned for file in self._recordings)
            if log.zoned is False and needs_zone and "time_zone" not in known:
                yield _ask("time_zone", f"the zone of the run log's times, {_ZONES}")
            if "day_first" in log.needs and "day_first" not in known:
                yield _ask("day_first", _QUESTIONS["day_first"])
        if "scale" not in known:
            yield "# scale = 10  # for a 1:10 model"

    @property
    def _uses_utc(self) -> bool:
        return bool(
            self._having("buoy") or self._having("track") or (self._log and self._log.zoned)
        )

    def _reading(self) -> Iterator[list[str]]:
        """`[recording]` for what every file needs, and `[files]` for what only some do."""
        needs = {file.name: self._needs_of(file) for file in self._recordings}
        first = next(iter(needs.values()), [])
        shared = [line for line in first if all(line in lines for lines in needs.values())]
        if lines := [*self._default_file(), *_copied(self._earlier.table("recording")), *shared]:
            yield ["[recording]", *lines]
        tables = {
            pattern: list(_copied(own))
            for pattern, own in self._earlier.table("files").items()
            if any(matches(name, pattern) for name in needs)
        }
        for name, lines in needs.items():
            tables.setdefault(name, []).extend(line for line in lines if line not in shared)
        yield from ([f"[files.{_string(name)}]", *own] for name, own in tables.items() if own)

    def _needs_of(self, file: FileSummary) -> list[str]:
        known = self._earlier.settings_of(file.name)
        lines = [_ask(key, _QUESTIONS[key]) for key in file.needs if key not in known]
        is_dated = file.zoned is not None or "day_first" in file.needs
        if not is_dated and (self._uses_utc or (self._log and self._log.zoned is not None)):
            lines.append(
                _ask("began", 'the time of the first sample, such as "2024-05-01 14:32:05"')
            )
        if self._uses_utc and not file.zoned and "time_zone" not in known:
            lines.append(_ask("time_zone", f"the zone of the logger's clock, {_ZONES}"))
        return lines

    def _default_file(self) -> Iterator[str]:
        if self._is_split_into_legs:
            note = "its legs of steady speed and course become the runs"
            yield _pair("file", self._recordings[0].name, note)
        elif self._log and "file" in self._log.needs:
            if len(self._recordings) == 1:
                yield _pair("file", self._recordings[0].name, "for the runs that name no file")
            else:
                yield _ask(
                    "file", 'the recording of runs that name none, or a pattern: "day_*.csv"'
                )

    def _conditions(self) -> Iterator[str]:
        roles: tuple[Role, ...] = ("buoy", "track")
        named = {role: [file.name for file in self._having(role)] for role in roles}
        if (known := self._earlier.table("conditions")) or any(named.values()):
            yield "[conditions]  # for what the runs do not state"
        for role, names in named.items():
            if names:
                yield f"{role} = [{', '.join(map(_string, names))}]"
        yield from _copied(known)

    def _earlier_channels(self) -> Iterator[list[str]]:
        for key, channel in self._earlier.table("channels").items():
            lines = [f"[channels.{_string(key)}]", *_copied(channel)]
            yield lines if key in self._kept else ["# Not in these files:", *map(_comment, lines)]

    def _other_earlier_tables(self) -> Iterator[list[str]]:
        for name, table in self._earlier.tables.items():
            if table and name not in _DRAFTED_TABLES and (self._log or name != "run_log"):
                yield [tomlkit.dumps({name: table}).strip()]

    def _all_channels(self) -> Iterator[Iterable[str]]:
        means = {n: mean for file in reversed(self._recordings) for n, mean in file.means.items()}
        short = {name: _short_name(name) for name in self._channels}
        taken = Counter([*short.values(), *(name for name in short if name != short[name])])
        for name, channel in self._channels.items():
            if quantity := self._quantities[name]:
                label = short[name] if short[name] and taken[short[name]] == 1 else name
                yield _channel(channel, quantity, label, means.get(name))
        if self._channels and not self._kept and not any(self._quantities.values()):
            yield [
                f'[channels.""]  # {MARK}: a name from the list below; repeat for each to analyse',
                _ask("quantity", 'such as "acceleration", "strain" or "pressure"'),
                _ask("unit", 'such as "g" or "m/s2"'),
                *_placing("", "acceleration"),
            ]
        unguessed = (c for name, c in self._channels.items() if not self._quantities[name])
        if others := [channel for channel in unguessed if channel.name not in self._kept.values()]:
            yield [
                "# Other channels in the files. To analyse one, give it a table as above.",
                *(_comment(f"  {_string(c.name)}{_about(c, means.get(c.name))}") for c in others),
            ]

    def _runs(self) -> Iterator[list[str]]:
        if self._log or self._is_split_into_legs:
            return
        stems = {file.name: PurePosixPath(file.name).stem for file in self._recordings}
        counts = Counter(stems.values())
        if len(stems) > 1:
            yield [
                '# For one recording in numbered files, keep one run and give a pattern: "a_*.csv".'
            ]
        for name, stem in stems.items():
            run_id = stem if counts[stem] == 1 else name
            yield ["[[runs]]", _pair("id", run_id), _pair("file", name), *_RUN_CONDITIONS]


def _guess(channel: FileChannel) -> Quantity | None:
    """A reader that knows which channels are the GPS's gives their quantities as aliases."""
    known: list[Quantity] = [q for q in ("speed", "course") if q in channel.aliases]
    return guess_quantity(known[0] if known else channel.name, channel.unit)


def _copied(table: Mapping[str, Any]) -> Iterator[str]:
    for key, value in table.items():
        if isinstance(value, dict):
            value, inner = tomlkit.inline_table(), value
            value.update(inner)
        note = "  # copied; check it" if key in _TO_CHECK else ""
        yield tomlkit.dumps({key: value}).strip() + note


def _short_name(header: str) -> str:
    return re.sub(r"\W+", "_", split_header(header)[0].lower()).strip("_")


def _channel(
    channel: FileChannel, quantity: Quantity, label: str, mean: float | None
) -> Iterator[str]:
    yield f"[channels.{_string(channel.name)}]"
    if label != channel.name:
        yield _pair("name", label, "its name in the tables")
    yield _pair("quantity", quantity, "a guess")
    example = _string(UNIT_OF[quantity])
    # Millivolts per volt would pass for a ratio such as strain.
    if channel.unit and ("/V" in channel.unit or not converts(channel.unit, UNIT_OF[quantity])):
        yield _ask(
            "gain", f"what turns {channel.unit} into the unit below; a number, without quotes"
        )
        yield _ask("unit", f"the unit after the gain, such as {example}")
    elif channel.unit:
        yield _comment(f"The file gives its unit: {channel.unit}")
    else:
        yield _ask("unit", f"such as {example}{_about(channel, mean)}")
    yield from _placing(channel.name, quantity)


def _placing(name: str, quantity: Quantity) -> Iterator[str]:
    if quantity not in ("acceleration", "angular_rate", "angular_acceleration"):
        return
    if location := guess_location(name):
        yield _pair("location", location, "a guess")
    else:
        yield '# location = "lcg"  # longitudinal centre of gravity; the trend equations need it'
    axis, axes = guess_axis(name), "x is forward, y to port and z up"
    yield _pair("axis", axis, f"a guess: {axes}") if axis else f'# axis = "z"  # {axes}'


def _about(channel: FileChannel, mean: float | None) -> str:
    if channel.unit:
        return f"; the file says {channel.unit}"
    return "" if mean is None else f"; its first values average {mean:.3g}"


def _ask(key: str, what: str) -> str:
    return _pair(key, "", f"{MARK}: {what}")


def _pair(key: str, value: str, note: str = "") -> str:
    return f"{key} = {_string(value)}" + (f"  {_comment(note)}" if note else "")


def _string(text: str) -> str:
    """JSON's escapes are TOML's too, but for the delete character."""
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def _comment(text: str) -> str:
    return "# " + for_terminal(re.sub(r"\n+", "; ", text))
