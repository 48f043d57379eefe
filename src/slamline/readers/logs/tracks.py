"""GPS tracks: NMEA 0183 logs and GPX files. Times are UTC seconds since 1970."""

import math
import re
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from slamline.analysis.navigation.tracks import Readings, Track, track_of_positions
from slamline.common.errors import InputError
from slamline.readers.library_faults import damage_named
from slamline.readers.text.chunks import numbered_lines, text_of_head, utf8_pieces
from slamline.readers.times.parse_dates import DAY_S
from slamline.schemas.findings import Finding, Severity

_GPX = re.compile(r"\s*<(?:.*<)?(?:\w+:)?gpx[\s>]", re.DOTALL)
# Loggers put a time or a tag before a sentence, so one is looked for anywhere in its line.
_ANY_SENTENCE = re.compile(r"[$!][A-Z]{5},")
_FIX_SENTENCE = re.compile(r"\$[A-OQ-Z][A-Z](?:RMC|GGA|GLL|ZDA),[^$!*\r\n]*(\*[0-9A-Fa-f]{2})?")


class _Fix(NamedTuple):
    time_s: float
    latitude: float
    longitude: float
    speed_kn: float = math.nan
    course_deg: float = math.nan


def is_track(head: bytes) -> bool:
    """Whether a file is GPX or mostly NMEA. A recording with a sentence now and then is not."""
    text = text_of_head(head)
    lines = [line for line in text.splitlines() if line.strip()]
    n_sentences = sum(bool(_ANY_SENTENCE.search(line)) for line in lines)
    return bool(_GPX.match(text)) or n_sentences > len(lines) / 2


def read_track(path: Path) -> tuple[Track, list[Finding]]:
    """The receiver's own speed and course where it gives them, and else those of its positions."""
    with damage_named(path, "a GPS track"), path.open("rb") as file:
        is_gpx = _GPX.match(text_of_head(file.read(4096)))
    faults: list[str] = []
    fixes = _gpx_fixes(path, faults) if is_gpx else _nmea_fixes(path, faults)
    if not fixes:
        wanted = "GPX track points with times" if is_gpx else "NMEA RMC, or GGA with ZDA"
        cause = f"; {faults[0]}" if faults else ""
        raise InputError(f"{path.name} has no dated GPS fix ({wanted}){cause}", "track_empty")
    times_s, *columns = np.array(fixes).T
    latitude, longitude, speed, course = (Readings.of(times_s, column) for column in columns)
    derived = track_of_positions(latitude, longitude)
    track = Track(
        speed if len(speed) >= len(derived.speed_kn) / 2 else derived.speed_kn,
        course if len(course) else derived.course_deg,
    )
    findings = []
    for count, what in (
        (len(faults), f"damaged fix(es) left out; the first is {next(iter(faults), '')}"),
        (0 if track.speed_kn is speed else derived.n_stray, "stray fix(es) off the track left out"),
    ):
        severity: Severity = "warning" if count > len(fixes) / 100 else "info"
        message = f"{path.name}: {count} {what}"
        findings += (
            [Finding(severity, "track_fixes_skipped", message, file=path.name)] if count else []
        )
    return track, findings


def _nmea_fixes(path: Path, faults: list[str]) -> list[_Fix]:
    import pynmea2

    log, has_checksums = _NmeaLog(), False
    for number, line in numbered_lines(path, faults):
        for sentence in _FIX_SENTENCE.finditer(line):
            has_checksums |= bool(sentence[1])
            try:
                # Where the receiver writes checksums, a sentence without one was cut off.
                log.add(pynmea2.parse(sentence[0], check=has_checksums))
            except pynmea2.ChecksumError:
                faults.append(f"line {number}: its checksum is wrong or missing")
            except (ValueError, TypeError, AttributeError):
                faults.append(f"line {number}: it cannot be read")
    return log.full_fixes or log.positions


class _NmeaLog:
    """RMC holds all of a fix. GGA and GLL hold no date, which then comes from the last ZDA."""

    def __init__(self) -> None:
        self.full_fixes: list[_Fix] = []
        self.positions: list[_Fix] = []
        self._last_zda_s: float | None = None

    def add(self, sentence: Any) -> None:
        if sentence.sentence_type == "ZDA":
            self._last_zda_s = sentence.datetime.timestamp() if sentence.year else None
        elif not _has_fix(sentence):
            return
        elif sentence.sentence_type == "RMC":
            motion = (sentence.spd_over_grnd, sentence.true_course)
            speed, course = (math.nan if value is None else float(value) for value in motion)
            place = (sentence.latitude, sentence.longitude)
            self.full_fixes.append(_Fix(sentence.datetime.timestamp(), *place, speed, course))
        elif self._last_zda_s is not None:
            of_day_s = datetime.combine(datetime(1970, 1, 1), sentence.timestamp).timestamp()
            # The day that puts it nearest the ZDA, as midnight may lie between them.
            days = round((self._last_zda_s - of_day_s) / DAY_S)
            time_s = of_day_s + days * DAY_S
            self.positions.append(_Fix(time_s, sentence.latitude, sentence.longitude))


def _has_fix(sentence: Any) -> bool:
    """pynmea2 refuses RMC with an empty mode, and NMEA 4.1's last field where that is V.

    That V only says that the receiver gives no navigational status. Mode N is no fix, and M is
    a position that was typed in.
    """
    if sentence.sentence_type == "RMC":
        return sentence.status == "A" and sentence.data[11:12] not in (["N"], ["M"])
    return bool(sentence.is_valid)


def _gpx_fixes(path: Path, faults: list[str]) -> list[_Fix]:
    from defusedxml.ElementTree import DefusedXMLParser, ParseError

    points = _GpxPoints(faults)
    parser = DefusedXMLParser(target=points, encoding="utf-8")
    with damage_named(path, "GPX"):
        try:
            # Many programs write a whole track on one line.
            for piece in utf8_pieces(path):
                parser.feed(piece)
            parser.close()
        except (ParseError, EOFError) as error:
            faults.append(f"where the XML breaks off ({error}), with all after it")
    return points.fixes


class _GpxPoints:
    """An XML parser's target. Positions only: a speed in GPX 1.1 is in its maker's own unit."""

    def __init__(self, faults: list[str]) -> None:
        self.fixes: list[_Fix] = []
        self._faults = faults
        self._place: dict[str, str] = {}
        self._text = self._time = ""

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self._text = ""
        if tag.endswith("trkpt"):
            self._place, self._time = attributes, ""

    def data(self, text: str) -> None:
        self._text = (self._text + text).strip()[:100]

    def end(self, tag: str) -> None:
        if tag.rpartition("}")[2] == "time":
            self._time = self._time or self._text
        elif tag.endswith("trkpt"):
            try:
                self.fixes.append(self._fix())
            except (ValueError, KeyError):
                number = len(self.fixes) + len(self._faults) + 1
                self._faults.append(f"point {number}: it needs lat, lon and an ISO 8601 time")

    def _fix(self) -> _Fix:
        if ":" not in self._time:
            raise ValueError("no time of day")
        time = datetime.fromisoformat(self._time)
        # GPX times are UTC by its schema.
        time_s = time.replace(tzinfo=time.tzinfo or UTC).timestamp()
        return _Fix(time_s, float(self._place["lat"]), float(self._place["lon"]))
