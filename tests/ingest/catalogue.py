"""Recordings as trials produce them, each with the result that it must give.

All hold the same simulated record, so the right statistics are those of the plain definition.
"""

import gzip
import io
import re
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from nptdms import ChannelObject, TdmsWriter
from scipy.io import wavfile

from tests.ingest.trials import CLEAN, RATE_HZ, TIMES, VALUES, recording, stamps, table
from tests.readers.dewesoft_files import write_dewesoft
from tests.readers.logger_files import write_mdf, write_vbox, write_zip
from tests.support import loggers

G = 9.80665
HALF = len(VALUES) // 2
LATER = np.arange(len(VALUES)) >= HALF
HALVES = (slice(0, HALF), slice(HALF, None))
RANDOM = np.random.default_rng(5)


@dataclass
class Case:
    """`parts` are the unbroken stretches that the statistics are of; None if they are spoilt.

    `channel`, `recording` and `run` are manifest keys, which `analyze` takes as options too.
    `says` must be in the message of the first code.
    """

    content: str | bytes
    codes: tuple = ()
    says: str = ""
    parts: tuple | None = (slice(None),)
    fit_for_use: bool = True
    refused: bool = False
    key: str = "az"
    channel: dict = field(default_factory=dict)
    recording: dict = field(default_factory=dict)
    run: dict = field(default_factory=dict)
    within: float = 1e-4
    rate_hz: float = RATE_HZ


def refused(content, code, says, **options):
    return Case(content, (code,), says, refused=True, **options)


def unfit(values, code, says=""):
    return Case(recording(values=values), (code,), says, parts=None, fit_for_use=False)


def with_cells(place, cell):
    cells = np.array([f"{value:.10g}" for value in VALUES], object)
    cells[place] = cell
    return recording(values=cells)


def with_sample(index, value):
    return np.where(np.arange(len(VALUES)) == index, value, VALUES)


def written(write, *arguments):
    with tempfile.TemporaryDirectory() as folder:
        write(path := Path(folder, "run"), *arguments)
        return path.read_bytes()


def tdms():
    properties = {"wf_increment": 1 / RATE_HZ, "unit_string": "g"}
    with TdmsWriter(file := io.BytesIO()) as writer:
        for part in np.array_split(VALUES, 8):
            writer.write_segment([ChannelObject("bow", "az", part, properties)])
    return file.getvalue()


BODY = CLEAN.partition("\n")[2]
METRIC = recording(values=VALUES * G, name="az (m/s²)")
DATES, CLOCK = zip(*(text.split("T") for text in stamps(began="2024-05-13T23:59:40")), strict=True)
NANOSECONDS = [str(1_715_594_400 * 10**9 + index * 5_000_000) for index in range(len(VALUES))]
COUNTS = np.round(VALUES * 4096).astype(np.int16)
HERTZ = {"rate": "200 Hz"}

NEW_YEAR = [re.split("[-T:]", text) for text in stamps(began="2023-12-31T23:59:45")]
PART_NAMES = ("Year", "Month", "Day", "Hour", "Minute", "Second")
PARTS = dict(zip(PART_NAMES, zip(*NEW_YEAR, strict=True), strict=True))

ROWS = np.arange(len(VALUES))
STALLS = [(3, 0.3), (8, 1.5), (14, 0.9), (26, 1.2), (33, 0.5)]
ARRIVALS = loggers.arrivals(TIMES, 8, STALLS, delays_s=RANDOM.uniform(0, 0.005, 1000))
SWAPPED = loggers.swapped_packets(len(VALUES), 10, 23)
RESENT = np.r_[:1000, 990:5000, 4990 : len(VALUES)]
MERGED = loggers.merged_stamps(TIMES[-1] + 1e-6, [200, 60, 7])
AT_TIME = dict(zip(TIMES.round(6), VALUES, strict=True))
ON_CHANGE = loggers.rows_on_change(VALUES, 0.03)
LOST = (ROWS >= 3000) & (ROWS < 3600)
AROUND_LOST = (slice(0, 3000), slice(3600, None))
IGNORED = {"ignore_stamps": True}
# The recording starts at 10:59:45, so that it passes both a minute and an hour.
HMS = [text[11:].split(":") for text in stamps(began="2024-05-13T10:59:45")]
ACROSS_11 = {"start": "10:59:55", "end": "11:00:15"}


def spelt(template, **options):
    cells = [template.format(h=h, m=m, s=s[:2], ms=s[3:], bare=int(s[3:])) for h, m, s in HMS]
    return Case(recording(cells, time="time"), parts=(slice(2000, 6000),), run=ACROSS_11, **options)


def by_turns(name, labels, packet=1, offset_s=0.0, **options):
    """The record as the second of two sensors, whose rows come a packet at a time."""
    order = np.arange(2 * len(ROWS)).reshape(2, -1, packet).transpose(1, 0, 2).ravel()
    columns = {
        "time (s)": np.append(TIMES + offset_s, TIMES),
        name: np.repeat(labels, len(ROWS)),
        "az (g)": np.append(2 * np.roll(VALUES, 40), VALUES),
    }
    return Case(table({header: cells[order] for header, cells in columns.items()}), **options)


def cut_out(first, end, **options):
    """Gaps of 1 s on both sides of these rows."""
    content = recording(TIMES + (first <= ROWS) + (end <= ROWS))
    return Case(
        content, ("short_segments", "gap"), parts=(slice(0, first), slice(end, None)), **options
    )


CASES = {
    "clean": Case(CLEAN),
    "gzip": Case(gzip.compress(CLEAN.encode())),
    "semicolons and decimal commas": Case(recording(separator=";").replace(".", ",")),
    "phone app's zip": Case(written(write_zip, {"Raw Data.csv": CLEAN, "meta/device.csv": "a,b"})),
    "ASAM MDF": Case(written(write_mdf, [{"az": (TIMES, VALUES, None)}])),
    "Dewesoft": Case(written(write_dewesoft, {("az", "g"): COUNTS}, RATE_HZ, 1 / 4096)),
    "VBOX, over midnight": Case(written(write_vbox, 86_380 + TIMES, {"az": VALUES}, ["g"])),
    "WAV": Case(
        written(wavfile.write, RATE_HZ, COUNTS), key="1", channel={"gain": 1 / 4096, "unit": "g"}
    ),
    "WAV with no gain": refused(
        written(wavfile.write, RATE_HZ, COUNTS), "gain_missing", "in counts", key="1"
    ),
    "tabs": Case(recording(separator="\t")),
    "runs of spaces": Case(recording(time="time_s", name="az_g", separator="    ")),
    "trailing separator": Case(CLEAN.replace("\n", ",\n")),
    "BOM and CRLF": Case(METRIC.replace("\n", "\r\n").encode("utf-8-sig")),
    "UTF-16": Case(METRIC.encode("utf-16")),
    "Windows-1252": Case(METRIC.encode("cp1252")),
    "title and comments": Case("Sea trial, day 2\n; logger 7\n# gain 1\n// bow\n" + CLEAN),
    "units row": Case("time,az\ns,g\n" + BODY),
    "footer and blank rows": Case(CLEAN.replace("\n20,", "\n\n,\n20,") + "\nEnd of recording\n"),
    "no header": Case(
        BODY, key="2", channel={"unit": "g"}, recording={"time_column": "1", "time_unit": "s"}
    ),
    "[m/s2]": Case(recording(values=VALUES * G, name="az [m/s2]")),
    "m/s^2 in both": Case(METRIC, channel={"unit": "m/s^2"}),
    "ft/s²": Case(recording(values=VALUES * G / 0.3048, name="az (ft/s²)")),
    "M/S2": Case(recording(values=VALUES * G, name="az (M/S2)"), channel={"unit": "M/SEC^2"}),
    "a prefix that nobody means": refused(
        recording(name="az"), "unit_unknown", "mft/s2", channel={"unit": "mft/s2"}
    ),
    "mg": Case(recording(values=VALUES * 1000, name="az (mg)")),
    "counts": Case(
        recording(values=VALUES * 1e5 + 2048, name="az (counts)"),
        channel={"unit": "g", "gain": 1e-5, "offset": -0.02048},
    ),
    "volts": Case(
        recording(values=VALUES * G / 50, name="az (V)"), channel={"unit": "m/s2", "gain": 50}
    ),
    "volts and no gain": refused(
        recording(name="az (V)"), "gain_missing", "in V", channel={"unit": "g"}
    ),
    "units disagree": refused(METRIC, "unit_conflict", "given as g", channel={"unit": "g"}),
    "no unit": refused(recording(name="az"), "unit_missing", "'az' in run.csv"),
    "not an acceleration": refused(recording(name="az (kPa)"), "unit_conflict", "kPa"),
    "misspelt channel": refused(CLEAN, "channel_unknown", "did you mean 'az'", key="azz"),
    "milliseconds": Case(recording(TIMES * 1000, time="time (ms)")),
    "epoch nanoseconds": Case(recording(NANOSECONDS, time="time")),
    "ISO text": Case(recording(stamps(suffix="Z"), time="timestamp")),
    "date and time over midnight": Case(table({"Date": DATES, "Time": CLOCK, "az (g)": VALUES})),
    "a column for each part of the time": Case(table({**PARTS, "az (g)": VALUES})),
    "the same with no date": Case(table({**dict(list(PARTS.items())[3:]), "az (g)": VALUES})),
    "m/s² without gravity marked g": unfit((VALUES - VALUES.mean()) * G, "unit_suspect", "RMS"),
    "counter": Case(recording(np.arange(len(VALUES)), time="sample"), recording=HERTZ),
    "no time": Case(table({"az (g)": VALUES}), recording=HERTZ),
    "no time and no rate": refused(table({"az (g)": VALUES}), "rate_missing", "run.csv"),
    "a rate of a terahertz": refused(recording(TIMES * 1e-10), "limit_exceeded", "2e+12 Hz"),
    "a sample a year": refused(recording(TIMES * 6e9), "limit_exceeded", "unit of time"),
    "rates disagree": refused(CLEAN, "rate_conflict", "200 Hz", recording={"rate": "100 Hz"}),
    "time stands still": refused(recording(TIMES * 0), "time_invalid", "run.csv"),
    "jitter": Case(recording(TIMES + RANDOM.uniform(0, 0.8 / RATE_HZ, len(TIMES))), within=1e-3),
    "whole seconds": Case(recording(stamps(TIMES + 0.37, unit="s"), time="time")),
    "packets": Case(recording(np.arange(len(TIMES)) // 32 * 32 / RATE_HZ)),
    "20 s gap": Case(
        recording(TIMES + 20 * LATER), ("gap",), "20 s are missing before 40 s", HALVES
    ),
    "step back": Case(recording(TIMES - 3 * LATER), ("clock_steps_back",), "3 s at 20 s", HALVES),
    "two recordings joined": Case(
        recording(TIMES[:HALF], VALUES[:HALF]) + recording(TIMES[:HALF], VALUES[HALF:]),
        ("clock_steps_back",),
        parts=HALVES,
    ),
    "rate halves": Case(
        recording(*(np.concatenate([a[:HALF], a[HALF::2]]) for a in (TIMES, VALUES))),
        ("rate_changes",),
        "100 Hz at 20",
        parts=None,
    ),
    "one NaN": Case(with_cells(1000, "NaN"), ("dropout_bridged",), "at 5 s", within=2e-3),
    "one empty cell": Case(with_cells(1000, ""), ("dropout_bridged",), "1 missing", within=2e-3),
    "one lost row": Case(
        recording(np.delete(TIMES, 1000), np.delete(VALUES, 1000)),
        ("dropout_bridged",),
        "at 5 s",
        within=2e-3,
    ),
    "long dropout": Case(
        with_cells(slice(3000, 4000), ""),
        ("dropout",),
        "1,000 sample(s) have no value, first at 15 s",
        (slice(0, 3000), slice(4000, None)),
    ),
    "a fifth missing": Case(
        with_cells(slice(2, None, 5), "NaN"), ("dropout_bridged",), parts=None, fit_for_use=False
    ),
    "nothing but NaN": refused(with_cells(slice(None), "NaN"), "no_data", "run.csv"),
    "empty file": refused("", "file_empty", "run.csv"),
    "last line cut": Case(CLEAN[:-5], ("file_truncated",), parts=(slice(0, -1),)),
    "last TDMS segment cut": Case(tdms()[:-803], ("file_truncated",), parts=(slice(0, -101),)),
    "clipped": unfit(np.minimum(VALUES, np.sort(VALUES)[-40]), "clipped", "lower bound"),
    "stuck": unfit(np.where(LATER, VALUES[HALF], VALUES), "stuck_channel"),
    "1 g less": Case(recording(values=VALUES - 1)),
    "upside down": unfit(-VALUES, "upside_down"),
    "upside down, corrected": Case(recording(values=-VALUES), channel={"gain": -1}),
    "m/s² marked g": unfit((VALUES - VALUES.mean() + 1) * G, "unit_suspect"),
    "m/s² marked g, corrected": Case(recording(values=VALUES * G), channel={"gain": 1 / G}),
    "spike": unfit(with_sample(1000, 40), "spike", "5.000 s"),
    "stalls": Case(recording(ARRIVALS)),
    "stalls, each row stamped": Case(recording(loggers.arrivals(TIMES, 1, STALLS, 2))),
    "stalls and a loss": Case(
        recording(loggers.arrivals(TIMES + 2 * LATER, 8, STALLS)),
        ("gap",),
        "2 s are missing before 22 s. The record is split there; 4.76 % of the run is lost",
        HALVES,
    ),
    "stamps ignored": Case(recording(ARRIVALS), recording=IGNORED),
    "stamps ignored, with a gap": Case(
        recording(TIMES + 20 * LATER), ("stamps_ignored",), "span 59.99", recording=IGNORED | HERTZ
    ),
    "stamps ignored, as they stand still": Case(
        recording(TIMES * 0, time="time"), recording=IGNORED | HERTZ
    ),
    "a short part left out": cut_out(1000, 1100, says="0.5 s, or 1.2 % of the run"),
    "the tallest slam left out": cut_out(
        VALUES.argmax() - 50, VALUES.argmax() + 50, says="is larger than", fit_for_use=False
    ),
    "packets out of order": Case(
        recording(TIMES[SWAPPED], VALUES[SWAPPED]), ("rows_sorted",), "350 row(s)"
    ),
    "packets sent twice": Case(
        recording(TIMES[RESENT], VALUES[RESENT]), ("rows_sorted",), "20 row(s)"
    ),
    "overrange wraps": Case(
        recording(values=loggers.wrapped(VALUES, 0.9 * VALUES.max())),
        ("wrapped", "clipped"),
        parts=None,
        fit_for_use=False,
    ),
    "lost as zeros": Case(
        recording(values=np.where(LOST, 0, VALUES)),
        ("placeholder_values", "dropout"),
        "600 that read 0",
        AROUND_LOST,
    ),
    "lost as the last value": Case(
        recording(values=np.where(LOST, VALUES[2999], VALUES)),
        ("placeholder_values", "dropout"),
        "600 that repeat the last value",
        AROUND_LOST,
    ),
    "lost as -7999": Case(
        with_cells(LOST, "-7999"), ("placeholder_values", "dropout"), "-7999", AROUND_LOST
    ),
    "an overload code": Case(
        with_cells(slice(1000, 1003), "9.99e+37"),
        ("placeholder_values", "dropout_bridged"),
        "3 that read 9.99e+37",
        within=2e-3,
    ),
    "two sensors": by_turns("sensor", ["0", "1"], key="az (sensor 1)"),
    "two sensors, by packets": by_turns("from", ["aft", "bow"], 10, 0.002, key="az (bow)"),
    "two sensors, in any column": by_turns("k", ["7.0", "3.0"], offset_s=-0.0025, key="az (k 3)"),
    "two sensors, neither named": by_turns(
        "sensor", ["0", "1"], codes=("channel_ambiguous",), says="'az (sensor 1)'", refused=True
    ),
    "a place in the packet, a flag and a state": Case(
        table(
            {
                "time (s)": ROWS // 4 * 4 / RATE_HZ,
                "id": ROWS % 4,
                "slam": 1 * (VALUES > 1.2),
                "state": np.where(VALUES > 1, "up", "down"),
                "az (g)": VALUES,
            }
        )
    ),
    "HHMMSS.SSS": spelt("{h}{m}{s}.{ms}"),
    "HHMMSSmmm": spelt("{h}{m}{s}{ms}"),
    "YYYYMMDDHHMMSS.SSS": spelt("20240513{h}{m}{s}.{ms}"),
    "YYYYMMDD_HHMMSS_mmm": spelt("20240513_{h}{m}{s}_{ms}"),
    "YYMMDDHHMMSS.SSS": spelt("240513{h}{m}{s}.{ms}"),
    "a date and HHMMSS.SSS": spelt("13/05/2024 {h}{m}{s}.{ms}"),
    "HH.MM.SS.mmm": spelt("{h}.{m}.{s}.{ms}"),
    "hours, minutes and seconds by letter": spelt("{h}h{m}m{s}.{ms}s"),
    "milliseconds with no leading zeros": spelt("2024-05-13 {h}:{m}:{s}.{bare}"),
    "seconds that look like HHMMSS": Case(recording(TIMES + 105_945)),
    "window past the end": Case(
        CLEAN,
        ("window_cut",),
        "50 % of the run is missing",
        HALVES[1:],
        run={"start": "20 s", "end": "60 s"},
    ),
    "window that starts in a gap": Case(
        recording(TIMES + 20 * LATER),
        ("window_cut",),
        "33.3 % of the run is missing",
        HALVES[1:],
        run={"start": "30 s", "end": "60 s"},
    ),
    "merged stamps": Case(
        recording(MERGED, np.interp(MERGED, TIMES, VALUES), time="timestamps"),
        ("stamps_uneven",),
        "uneven times",
        within=5e-3,
        rate_hz=270,
    ),
    "merged stamps, a rate, and no name": Case(
        recording(MERGED, np.interp(MERGED, TIMES, VALUES), time="x"),
        ("stamps_uneven",),
        "an even 200 Hz",
        recording=HERTZ,
    ),
    "merged stamps with empty cells": Case(
        recording(MERGED, [str(AT_TIME.get(t, "")) for t in MERGED])
    ),
    "rows only on a change": Case(
        recording(TIMES[ON_CHANGE], VALUES[ON_CHANGE]),
        ("stamps_uneven",),
        "only when a value changes",
        within=5e-3,
    ),
    "a clock that belies the rate": Case(
        table({"az (g)": VALUES, "x": 10 * ROWS}), ("rate_in_doubt",), "100 Hz", recording=HERTZ
    ),
    "a clock that bears it out": Case(table({"az (g)": VALUES, "x": 5 * ROWS}), recording=HERTZ),
    "a unit in each cell": Case(
        recording([f"{t:.3f} s" for t in TIMES], [f"{v}g" for v in VALUES], "time", "az")
    ),
    "ms and then s": Case(
        recording([f"{t * 1000:g}ms" if t < 1 else f"{t:g}s" for t in TIMES], time="Time")
    ),
    "TIME (S)": Case(recording(time="TIME (S)")),
    "MS in a units row": Case("TIME,az\nMS,g\n" + table({"_": TIMES * 1000, "az": VALUES})),
}
