"""Tables fit a terminal, and lose no number in doing so."""

from hypothesis import given
from hypothesis import strategies as st
from rich.cells import cell_len

from slamline.cli.printing.aligned import MOST_ROWS, ends_of, fitted_lines, whole_lines

TEXT = st.text("ab 艇-\n", max_size=150)
KINDS = st.sampled_from([TEXT, st.integers(10**5, 10**9), st.none(), st.lists(st.floats(0, 1))])
ROWS = st.lists(KINDS, min_size=1, max_size=25).flatmap(
    lambda kinds: st.lists(st.tuples(*kinds), min_size=1, max_size=4)
)


@given(ROWS, st.integers(40, 160))
def test_any_table_fits_and_keeps_every_column_and_number(rows, width):
    names = [f"column_{index}" for index in range(len(rows[0]))]
    lines = fitted_lines(names, rows, len(rows), width)
    assert max(map(cell_len, lines)) <= width
    numbers = {str(value) for row in rows for value in row if isinstance(value, int)}
    assert {*names, *numbers} <= {word for line in lines for word in line.split()}


def test_a_long_table_shows_both_ends():
    shown, count = ends_of(([n] for n in range(1000)), MOST_ROWS)
    lines = [line.strip() for line in fitted_lines(["n"], shown, count, 80)[2:]]
    assert (count, lines) == (1000, [*map(str, range(25)), "…", *map(str, range(975, 1000))])
    assert ends_of([[1], [2]], MOST_ROWS) == ([[1], [2]], 2)


def test_columns_that_do_not_fit_follow_beside_what_tells_the_rows_apart():
    names = ["trial", "run", "a_long_name", "another_long_name"]
    assert fitted_lines(names, [["t", "r1", 1.23456, 5], ["t", "r2", None, 6]], 2, 30) == [
        *("trial  run  a_long_name", "-----  ---  -----------"),
        *("t      r1         1.235", "t      r2          NULL", ""),
        *("trial  run  another_long_name", "-----  ---  -----------------"),
        *("t      r1                   5", "t      r2                   6"),
    ]


def test_a_pipe_gets_every_row_and_times_keep_their_digits():
    lines = list(whole_lines(["time_s", "value"], ([n / 25_000 + 100, n] for n in range(10_002))))
    assert (len(lines), lines[-1].split()) == (10_004, ["100.40004", "10001"])
    assert list(whole_lines(["a"], [])) == ["a", "-"]
