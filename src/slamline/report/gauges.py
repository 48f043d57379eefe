"""A number for each of a craft's gauges, which fixes its colour and symbol on every page."""

from collections.abc import Iterable, Iterator
from itertools import count

from duckdb import DuckDBPyConnection

from slamline.fleet.connection import fetch_rows
from slamline.report.rows import Row, Tables, grouped

# The vertical accelerometer at each of these looks the same on every craft.
_PLACES = ("lcg", "bow", "seat", "stern", "helm")


def gauge_numbers(channels: Iterable[Row]) -> dict[str, int]:
    """For the rows of one craft. Gauges of one quantity are numbered together, so they differ."""
    numbers: dict[str, int] = {}
    rows = sorted(channels, key=lambda row: (row.get("quantity") or "", row["channel"]))
    for row in rows:
        if row.get("location") in _PLACES and _is_vertical_accelerometer(row):
            place = _PLACES.index(row["location"])
            if place not in numbers.values():
                numbers.setdefault(row["channel"], place)
    free = (number for number in count() if number not in numbers.values())
    for row in rows:
        if row["channel"] not in numbers:
            numbers[row["channel"]] = next(free)
    return numbers


def _is_vertical_accelerometer(row: Row) -> bool:
    return row.get("quantity", "acceleration") == "acceleration" and row.get("axis") in ("z", None)


def numbered_channels(connection: DuckDBPyConnection, restriction: str = "") -> Iterator[Row]:
    """Rows of `channels` with their `gauge_number`. A restriction must keep each craft whole."""
    names = "craft_id, trial_id, channel, quantity, location, axis"
    rows = fetch_rows(connection, f"SELECT {names} FROM channels {restriction} ORDER BY ALL")
    for own in grouped(rows, "craft_id").values():
        numbers = gauge_numbers(own)
        yield from ({**row, "gauge_number": numbers[row["channel"]]} for row in own)


def with_gauge_numbers(tables: Tables, channels: Iterable[Row]) -> Tables:
    """Each row gets the `gauge_number` of its gauge, or else of the first at its location."""
    of_gauge, of_place = {}, {}
    for row in sorted(channels, key=lambda row: -row["gauge_number"]):
        of_gauge[row["craft_id"], row["channel"]] = row["gauge_number"]
        if row["quantity"] == "acceleration":
            of_place[row["craft_id"], row["location"]] = row["gauge_number"]

    def numbered(row: Row) -> Row:
        craft, name = row.get("craft_id"), row.get("gauge") or row.get("channel")
        number = of_gauge.get((craft, name)) if name else of_place.get((craft, row.get("location")))
        return {**row, "gauge_number": number}

    return {name: list(map(numbered, rows)) for name, rows in tables.items()}
