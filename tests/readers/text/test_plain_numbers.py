"""The compiled parser, against Python's own reading of a number and against Arrow's."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from slamline.readers.detect import open_recording
from slamline.readers.text import plain_numbers as module
from slamline.readers.text import rows
from slamline.readers.text.plain_numbers import plain_numbers


@pytest.fixture(autouse=True, scope="module")
def _from_the_first_byte():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(module, "BYTES_BEFORE_COMPILING", 0)
        yield


def parsed(text, width, delimiter=",", decimal="."):
    return plain_numbers(text.encode(), text.count("\n"), width, delimiter, decimal)


def test_every_number_is_the_nearest_float_to_the_last_bit():
    rng, cells = np.random.default_rng(1), ["-0", "-0.0", "0e5", "5.", "007", "999999999999999e22"]
    for n_digits in rng.integers(1, 16, 60_000):
        digits, point = "".join(map(str, rng.integers(0, 10, n_digits))), rng.integers(n_digits) + 1
        power = rng.choice(["", "", f"e{rng.integers(-8, 23)}", f"E{rng.integers(-8, 23):+03}"])
        cells.append(f"{rng.choice(['', '-'])}{digits[:point]}.{digits[point:]}{power}")
    text = "".join(f"{a},{b}\r\n" for a, b in zip(cells[::2], cells[1::2], strict=True))
    assert parsed(text, 2).T.tobytes() == np.array(list(map(float, cells))).tobytes()


@pytest.mark.parametrize(
    "line",
    [
        *("", "1", "1,2,3", "1,", ",2", "1,-", "1,2 ", '1,"2"', "1,nan", "1,2e", "1,2e+", "1,--2"),
        *("1,2.3.4", "1,2e23", "1,2e-23", "1,2e99999", "1,9007199254740993", "1\r,2", "1,2\0"),
        "1,18446744073709551617",
    ],
)
def test_any_other_line_is_declined(line):
    assert parsed(f"1,2\n{line}\n3,4\n", 2) is None
    assert parsed(f"1,2\n{line}\n", 2) is None


@given(st.lists(st.text("0123456789" * 3 + "-+.,eE\r", max_size=9), max_size=3))
def test_whatever_it_accepts_is_what_python_reads(lines):
    columns = parsed("".join(f"{line}\n" for line in lines), 1)
    assert columns is None or columns[0].tolist() == list(map(float, lines))


@pytest.mark.parametrize(("delimiter", "decimal"), [",.", ";,", "\t.", ("  ", ".")])
def test_a_file_is_read_as_arrow_reads_it(tmp_path, monkeypatch, delimiter, decimal):
    values = np.random.default_rng(2).normal(size=(3000, 3))
    lines = [f"{n / 100:.2f}|{a:.4f}|{b:.3e}|{c:.9g}" for n, (a, b, c) in enumerate(values)]
    lines[2500] = "25.00|oops|1.5|2.5"
    text = "\n".join(["time(s)|a|b|c", *lines, ""]).replace(".", decimal).replace("|", delimiter)
    (path := tmp_path / "run.csv").write_text(text)

    def read(parser):
        monkeypatch.setattr(rows, "plain_numbers", parser)
        blocks = list((recording := open_recording(path)).blocks(["a", "b"]))
        columns = [[block.times_s, *block.values.values()] for block in blocks]
        return np.hstack(columns).tobytes(), recording.findings

    taken = []
    compiled = read(lambda *given: taken.append(plain_numbers(*given)) or taken[-1])
    assert sum(columns.shape[1] for columns in taken if columns is not None) > 2500
    assert compiled == read(lambda *_: None)
    assert [finding.code for finding in compiled[1]] == ["not_a_number"]
