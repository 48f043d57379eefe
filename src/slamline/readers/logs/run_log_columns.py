"""Which column of a run log holds what."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from difflib import SequenceMatcher

from slamline.common.errors import InputError, suggest
from slamline.readers.logs.table_file import Row, TableColumn, TableFile, key_of
from slamline.readers.text.column_names import split_header, words_of
from slamline.schemas.manifest.heading import is_heading_word
from slamline.schemas.manifest.run_log import RunLogSettings
from slamline.schemas.units import conversion_factor

REPORTED = ("a_max", "a_1_100", "a_1_10", "a_1_3", "rms")
PARTICULARS = ("category", "weight", "length", "beam", "draught", "deadrise")

# Where a log has two columns for one thing, the name that comes first here is used.
_NAMES = {
    "id": "run id, run, run no, run nr, run num, run number, run ref, id, test, test id, test no, "
    "test number, test point, leg, leg no, run name, no, nr, serial, case",
    "file": "file, file name, data file, log file, recording, data file name, log file name, "
    "raw file, csv, csv file, accel file, record file, file path, path",
    "date": "date, run date, test date, trial date",
    "start": "start, start time, time start, t start, begin, from, run start, started, time on",
    "end": "end, end time, time end, t end, stop, stop time, time stop, t stop, finish, "
    "finish time, to, run end, run stop, ended, time off",
    "duration": "duration, run duration",
    "speed": "speed, v, vs, vk, velocity, stw, speed through water, sog, speed over ground, spd, "
    "run speed, test speed, forward speed, ground speed",
    "wave_height": "wave height, hs, h1/3, hm0, hsig, swh, wvht, wave ht, wave hgt, sea height, "
    "wave hs, wave height hs",
    "wave_period": "wave period, tz, tm, period, zero crossing period, tp, peak period, "
    "peak wave period",
    "heading": "relative heading, rel heading, wave heading, heading to waves, heading to sea, "
    "heading to seas, sea heading, relative wave direction, relative sea direction, "
    "encounter angle, heading, hdg, seas",
    "sea_state": "sea state, ss, douglas, douglas sea state, wmo sea state, sea state code",
    "beaufort": "beaufort, bft, bf, beaufort number, beaufort no, beaufort force, beaufort scale, "
    "wind force, wind beaufort, wind bft",
    "status": "status, run status, outcome, valid, completed",
    "a_max": "a max, a peak, max accel, peak accel, max acceleration, peak acceleration",
    "a_1_100": "a1/100",
    "a_1_10": "a1/10",
    "a_1_3": "a1/3",
    "rms": "rms, a rms, rms accel, rms acceleration",
    "category": "category, cat",
    "weight": "weight, displacement, disp, displ, mass",
    "length": "loa, length, length overall",
    "beam": "chine beam, beam",
    "draught": "draught, draft",
    "deadrise": "deadrise",
}
_CRAFT = re.compile(r"(craft|boat|vessel|ship)( (id|name|no|number))?|hull (id|no|number)")
# These often hold a compass direction, so they give the heading only if they hold its words.
_DIRECTION = re.compile(
    r"((sea|seas|wave|waves|run|relative) )?(direction|dir|aspect)( to (sea|seas|waves))?"
    r"|sea|waves|course"
)
# Words that do not change what a column holds. What was measured is preferred to what was meant.
_MEASURED = {"measured", "actual", "achieved", "gps", "buoy"}
_INTENDED = {"target", "nominal", "planned", "ordered", "set", "requested", "commanded", "desired"}
_INTENDED |= {"intended", "estimated", "est", "approx", "visual", "observed", "forecast"}
_FILLERS = {"mean", "avg", "ave", "average", "boat", "ship", "craft", "vessel", "reported", "lcg"}
_FILLERS |= {"significant", "sig", "utc", "local", "daq", "logger", *_MEASURED, *_INTENDED}
# In brackets, these make it another quantity: `Speed (wind)`, `Wave height (max)`.
_ANOTHER = {"wind", "current", "max", "maximum", "limit", "engine", "swell", "true", "video"}

# A near miss of one of these is taken for a slip, unless it is a word in its own right.
_SPELT_WITH_CARE = ("file", "start", "speed", "wave_height", "wave_period", "heading", *REPORTED)
_OTHER_WORDS = {"seat", "seats", "state", "stars", "life", "leading", "reading", "rpms", "records"}


def _key(name: str) -> str:
    kept = [word for word in key_of(name).split() if word not in _FILLERS]
    return "".join(f"{word}/" if word.isdigit() else word for word in kept)


_SPELLINGS = {_key(name): name for names in _NAMES.values() for name in names.split(", ")}
_FIELDS = {_key(name): field for field, names in _NAMES.items() for name in names.split(", ")}


def field_of(header: str) -> str | None:
    """The key that a header stands for, by its words alone."""
    name, words = split_header(header)[0], set(words_of(header))
    if _CRAFT.fullmatch(key_of(name)):
        return "craft"
    if "wind" in words and words & {"bft", "beaufort"}:
        return "beaufort"
    if (words - set(key_of(name).split())) & _ANOTHER:
        return None
    if _key(name) == "file" and "gps" in words:
        return None
    return "id" if header == "#" else _FIELDS.get(_key(name))


def count_known(row: Row, settings: RunLogSettings) -> int:
    """How many keys a row names, if it could be a run log's header."""
    cells = row[:200]
    fields = set(filter(None, map(field_of, cells)))
    mapped = {key for key, name in settings.columns.items() if any(_is(name, c) for c in cells)}
    fields |= mapped
    has_results = len(fields) > 2 and not fields.isdisjoint(REPORTED)
    names_runs = mapped or fields & {"id", "file"} or {"start", "end"} <= fields or has_results
    return len(fields) if names_runs and len(fields) > 1 else 0


def _is(written: str, header: str) -> bool:
    name = split_header(header)[0]
    spellings = (header, name, re.sub(r"\s*[(\[].*", "", header))
    return "".join(written.casefold().split()) in ("".join(s.casefold().split()) for s in spellings)


def match_columns(table: TableFile, settings: RunLogSettings) -> dict[str, TableColumn]:
    """The column for each key that the log gives, from left to right."""
    matched: dict[str, TableColumn] = {
        key: _named(table, name, f"columns.{key}") for key, name in settings.columns.items()
    }
    taken = [*matched.values(), *(_named(table, n, "attributes") for n in settings.attributes)]
    free = [column for column in table.columns if column not in taken]
    worded = [c for c in free if _holds_headings(table, c, settings)]
    if worded:
        matched.setdefault("heading", min(worded, key=_rank))
    for column in sorted(free, key=lambda column: (not any(table.texts(column)), _rank(column))):
        if field := field_of(column.header):
            matched.setdefault(field, column)
    if "craft" not in matched:
        # With no craft column, a weight may be a payload's, and a length a run's.
        matched = {key: column for key, column in matched.items() if key not in PARTICULARS}
    unused = [c for c in free if c not in matched.values() and any(table.texts(c))]
    if faults := list(_misspellings(table.file, unused, matched)):
        raise InputError("\n".join(faults), "run_log_column_unknown")
    for key, unit in settings.units.items():
        matched[key] = _with_unit(table.file, matched.get(key), key, unit)
    return dict(sorted(matched.items(), key=lambda item: item[1].index))


def _named(table: TableFile, written: str, setting: str) -> TableColumn:
    exact = [column for column in table.columns if column.header == written]
    found = exact or [column for column in table.columns if _is(written, column.header)]
    if len(found) == 1:
        return found[0]
    headers = [column.header for column in found or table.columns]
    cause = f"which could be {' or '.join(map(repr, headers))} in {table.file}"
    if not found:
        names = (column.name for column in table.columns)
        cause = f"but {table.file} has no such column{suggest(written, names)}"
    raise InputError(f"run_log.{setting} names {written!r}, {cause}", "column_missing")


def _rank(column: TableColumn) -> tuple[bool, bool, int]:
    words, key = set(words_of(column.header)), _key(column.name)
    place = list(_FIELDS).index(key) if key in _FIELDS else len(_FIELDS)
    return bool(words & _INTENDED), not words & _MEASURED, place


def is_direction(column: TableColumn) -> bool:
    return bool(_DIRECTION.fullmatch(column.key))


def _holds_headings(table: TableFile, column: TableColumn, settings: RunLogSettings) -> bool:
    if not is_direction(column) and field_of(column.header) != "heading":
        return False
    own = {word.casefold() for word in settings.headings}
    texts = list(filter(None, table.texts(column)))
    n_words = sum(is_heading_word(text) or text.casefold() in own for text in texts)
    return n_words >= len(texts) / 2 > 0


def _with_unit(file: str, column: TableColumn | None, key: str, unit: str) -> TableColumn:
    if column is None:
        message = f"run_log.units gives a unit for {key}, but {file} has no column for that"
        raise InputError(f"{message}; name it under [run_log.columns]", "column_missing")
    if column.unit and conversion_factor(column.unit, unit) != 1:
        message = f"{file}: column {column.header!r} is in {column.unit}"
        raise InputError(f"{message}, but run_log.units gives {unit}", "unit_conflict")
    return replace(column, unit=unit)


def _misspellings(
    file: str, unused: Iterable[TableColumn], matched: Mapping[str, TableColumn]
) -> Iterator[str]:
    lacking = {k: f for k, f in _FIELDS.items() if f in _SPELT_WITH_CARE and f not in matched}
    for column in unused:
        key = _key(column.name)
        if key in _FIELDS or key in _OTHER_WORDS or len(key) < 3 or is_direction(column):
            continue
        if known := next((known for known in lacking if _is_slip(key, known)), None):
            yield (
                f"{file}: column {column.header!r} is not known; did you mean "
                f"{_SPELLINGS[known]!r}? If not, list it in `attributes` under [run_log]"
            )


def _is_slip(key: str, known: str) -> bool:
    """Two letters swapped, or one wrong, left out or added."""
    if re.findall(r"\d+", key) != re.findall(r"\d+", known) or len(known) < 4:
        return False
    n_same = sum(block.size for block in SequenceMatcher(None, key, known).get_matching_blocks())
    is_near = max(len(key), len(known)) - n_same == 1
    return is_near and (len(known) > 4 or sorted(key) == sorted(known))
