"""Time histories in Universal File dataset 58, as text or binary, through pyuff.

The datasets are found here and given to pyuff one by one. Its own search reads the whole file,
passes over a dataset that is cut off without a word, and garbles units that are not in UTF-8.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

from slamline.common.errors import InputError
from slamline.readers import limits
from slamline.readers.binary.array_recording import ArrayRecording, Piece, Variable, cut_off
from slamline.readers.library_faults import damage_named
from slamline.readers.limits import check_channel_count
from slamline.readers.recording import Clock, Format, ReadHints, Recording
from slamline.readers.text.chunks import encoding_of, text_of_head
from slamline.readers.text.column_names import as_unit
from slamline.schemas.units import conversion_factor, converts

_START = re.compile(r"\s*^ {4}-1 *\r?\n {1,5}\d{1,4}(b .*| *)\r?$", re.MULTILINE)
_DELIMITER = b"    -1"
_HEADER_LINES = 13
# Codes of the dataset's records 6 to 8.
_GENERAL, _TIME_RESPONSE, _TIME_AXIS, _REAL_TYPES, _IEEE_754 = 0, 1, 17, (2, 4), 2
_ORDINATE_BYTES = {2: 4, 4: 8, 5: 8, 6: 16}
_FUNCTIONS = {2: "an auto spectrum", 3: "a cross spectrum", 4: "a frequency response", 9: "a PSD"}
_DIRECTIONS = {1: "X", 2: "Y", 3: "Z", 4: "RX", 5: "RY", 6: "RZ"}


@dataclass(frozen=True)
class _Dataset:
    """`header` is in UTF-8, and the values lie between two positions in the file."""

    header: bytes
    fields: dict[str, Any]
    start: int
    end: int
    is_cut: bool


def _parse(block: bytes, *, header_only: bool = False) -> dict[str, Any]:
    from pyuff.datasets.dataset_58 import _extract58

    return dict(_extract58(block, header_only))


def _line(file: BinaryIO) -> bytes:
    line = file.readline(limits.MAX_LINE_BYTES + 1)
    limits.check_limit(Path(file.name).name, len(line), limits.MAX_LINE_BYTES, "bytes in a line")
    return line


def _skip_to_delimiter(file: BinaryIO) -> tuple[int, bool]:
    """Where the whole lines before the next delimiter end, and whether there was one."""
    end = file.tell()
    while line := _line(file):
        if line.removeprefix(b"\xef\xbb\xbf").rstrip() == _DELIMITER:
            return end, True
        end += len(line) if line.endswith(b"\n") else 0
    return end, False


def _datasets(file: BinaryIO, size: int) -> Iterator[_Dataset | None]:
    """Each dataset 58 in turn, and None if the file ends inside a header."""
    while _skip_to_delimiter(file)[1]:
        kind = _line(file)
        if kind[:6].strip() != b"58":
            if not _skip_to_delimiter(file)[1]:
                yield None
            continue
        header = b"".join(
            [_DELIMITER, b"\n", kind, *(_line(file) for _ in range(_HEADER_LINES - 2))]
        )
        if header.count(b"\n") < _HEADER_LINES:
            yield None
            return
        header = header.decode(encoding_of(header), errors="replace").encode()
        fields, start = _parse(header, header_only=True), file.tell()
        if fields["binary"]:
            stated_end = start + _binary_size(fields)
            end = file.seek(min(stated_end, size))
            yield _Dataset(header, fields, start, end, end < stated_end)
            _skip_to_delimiter(file)
        else:
            end, is_closed = _skip_to_delimiter(file)
            yield _Dataset(header, fields, start, end, not is_closed)


def _binary_size(fields: dict[str, Any]) -> int:
    ordinates = fields["num_pts"] * _ORDINATE_BYTES.get(fields["ord_data_type"], 0)
    # Some writers state no size, or leave uneven times out of it.
    if fields["n_bytes"] > ordinates:
        return int(fields["n_bytes"])
    has_times = not fields["abscissa_spacing"] and fields["ord_data_type"] in _REAL_TYPES
    return max(int(ordinates), 0) * (2 if has_times else 1)


def _is_time_history(fields: dict[str, Any]) -> bool:
    on_time = fields["func_type"] == _GENERAL and fields["abscissa_spec_data_type"] == _TIME_AXIS
    return (on_time or fields["func_type"] == _TIME_RESPONSE) and (
        fields["ord_data_type"] in _REAL_TYPES
    )


def _label(fields: dict[str, Any], key: str) -> str:
    return "" if fields[key].upper() == "NONE" else str(fields[key])


def _variables(number: int, dataset: _Dataset) -> Iterator[Variable]:
    fields = dataset.fields
    point = _label(fields, "rsp_ent_name") or str(fields["rsp_node"] or number)
    if direction := _DIRECTIONS.get(abs(fields["rsp_dir"])):
        point += f"{'-' if fields['rsp_dir'] < 0 else '+'}{direction}"
    unit, time_unit = (
        _label(fields, f"{axis}_axis_units_lab") for axis in ("ordinate", "abscissa")
    )
    time_unit = as_unit(time_unit) or "s"
    labels = (point, _label(fields, "rsp_ent_name"), _label(fields, "ordinate_axis_lab"))
    variable = Variable(
        f"{number}",
        _label(fields, "id1") or point,
        fields["num_pts"],
        (dataset, "data"),
        as_unit(unit) or unit or None,
        aliases=(*filter(None, labels), str(number)),
    )
    if not fields["abscissa_spacing"]:
        yield Variable(variable.group, "time", variable.length, (dataset, "x"), time_unit)
    elif fields["abscissa_inc"] > 0 and converts(time_unit, "s"):
        scale = conversion_factor(time_unit, "s")
        rate_hz = float(f"{1 / (fields['abscissa_inc'] * scale):.12g}")
        variable = replace(variable, clock=Clock(rate_hz, fields["abscissa_min"] * scale))
    yield variable


def _read(path: Path, dataset: _Dataset) -> dict[str, Any]:
    with path.open("rb") as file:
        file.seek(dataset.start)
        body = file.read(dataset.end - dataset.start)
    fields = dataset.fields
    if not fields["binary"]:
        body = b"".join(line.rstrip() + b"\n" for line in body.splitlines())
    # pyuff would misread VAX and IBM numbers, and times in 4 bytes beside values in 8.
    elif fields["fp_format"] != _IEEE_754 or fields["n_bytes"] == 12 * fields["num_pts"]:
        raise ValueError(f"the binary layout of {fields['id1']!r} is not one that can be read")
    values = _parse(dataset.header + body)
    # Some writers fill the last line with zeros.
    surplus = len(values["data"]) - fields["num_pts"]
    if surplus > 5 or (surplus < 0 and not dataset.is_cut):
        found = f"{len(values['data']):,} values, where its header states {fields['num_pts']:,}"
        raise ValueError(f"{fields['id1']!r} has {found}")
    return {axis: values[axis][: fields["num_pts"]] for axis in ("x", "data")}


def _pieces(path: Path, variables: Sequence[Variable]) -> Iterator[Piece]:
    for start in dict.fromkeys(variable.key[0].start for variable in variables):
        wanted = [variable for variable in variables if variable.key[0].start == start]
        values = _read(path, wanted[0].key[0])
        yield from ((variable, values[variable.key[1]]) for variable in wanted)


def _open(path: Path, hints: ReadHints) -> Recording:
    datasets, findings = [], []
    with damage_named(path, "a Universal File"), path.open("rb") as file:
        if b"\0" in file.peek()[:16]:
            message = f"{path.name} is in UTF-16; save the Universal File as ANSI or UTF-8 text"
            raise InputError(message, "format_unknown")
        for dataset in _datasets(file, path.stat().st_size):
            if dataset is None or dataset.is_cut:
                findings.append(cut_off(path, "in its last dataset"))
            if dataset and dataset.end > dataset.start:
                datasets.append(dataset)
                check_channel_count(path.name, len(datasets))
    histories = [dataset for dataset in datasets if _is_time_history(dataset.fields)]
    if not histories and not findings:
        kinds = {_FUNCTIONS.get(d.fields["func_type"], "another function") for d in datasets}
        held = " and ".join(sorted(kinds)) or "no dataset 58 that can be read"
        raise InputError(f"{path.name} holds {held}, and no time history", "not_a_recording")
    variables = [v for n, dataset in enumerate(histories, 1) for v in _variables(n, dataset)]
    return ArrayRecording(
        path, "a Universal File", variables, partial(_pieces, path), hints, findings
    )


UFF = Format("Universal File 58", lambda path, head: bool(_START.match(text_of_head(head))), _open)
