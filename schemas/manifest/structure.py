"""The `[structure]` table of a manifest: panels, the gauges on them, and tests of the hull."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from slamline.common.errors import InputError, suggest
from slamline.schemas.fields import In, Length, Model, Name
from slamline.schemas.manifest.craft import HullAngle
from slamline.schemas.units import Quantity

# What a slam is looked for on, and what may be recorded of a structure that vibrates.
SLAM_QUANTITIES: tuple[Quantity, ...] = ("strain", "stress", "pressure", "displacement")
_RESPONSES: tuple[Quantity, ...] = (*SLAM_QUANTITIES, "acceleration", "velocity")


def repeated_in(names: Iterable[str]) -> list[str]:
    return [name for name, count in Counter(names).items() if count > 1]


def _distinct(names: tuple[str, ...]) -> tuple[str, ...]:
    if repeated := repeated_in(names):
        raise ValueError(f"{repeated[0]!r} is named twice")
    return names


Names = Annotated[tuple[Name, ...], Field(min_length=1), AfterValidator(_distinct)]
TwoNames = Annotated[tuple[Name, Name], AfterValidator(_distinct)]

Slope = Annotated[float, Field(gt=-90, lt=90), In("deg")]
Megapascals = Annotated[float, Field(gt=0), In("MPa")]
Side = Literal["port", "starboard"]


class Panel(Model):
    """A bottom panel, taken as a beam across its width."""

    gauges: Names
    side: Side | None = Field(None, description="If given, the deadrise is corrected for roll.")
    width: Length
    areal_mass: Annotated[float, Field(gt=0), In("kg/m2")]
    dry_frequency: Annotated[float, Field(gt=0), In("Hz")] = Field(
        description="Of the mode with one half-wave across the width."
    )
    deadrise: HullAngle


class LocalAngles(Model):
    """The hull's angles at a pressure gauge."""

    deadrise: HullAngle
    buttock: Slope
    trim: Slope = Field(description="The running trim, bow up.")
    side: Side | None = Field(None, description="By default, its panel's.")


class Pair(Model):
    gauges: TwoNames
    stiffness_ratio: float | None = Field(
        None, gt=0, description="The second gauge's stiffness over the first's."
    )
    spacing: Length | None = Field(None, description="If given, the pulse's speed is computed.")


class BenchTest(Model):
    """A hammer test or a static load test. Each run excites or loads one point."""

    force: Name
    responses: Names
    runs: Names


class SnCurve(Model):
    """Cycles to failure against range, for the full-size structure."""

    gauges: Names
    stress_range: Megapascals | None = None
    strain_range: Annotated[float, Field(gt=0), In("microstrain")] | None = None
    cycles: float = Field(gt=0, description="The life at that range.")
    slope: float = Field(gt=0, le=50)
    knee_cycles: float | None = Field(None, gt=0, description="Where the slope changes.")
    slope_after_knee: float | None = Field(
        None, gt=0, le=50, description="If left out, smaller ranges do no damage."
    )
    modulus: Megapascals | None = Field(None, description="Relates strain to stress.")
    concentration: float = Field(1.0, gt=0, description="The detail's range over the gauge's.")

    @model_validator(mode="after")
    def _refuse_ambiguous_curve(self) -> Self:
        if (self.stress_range is None) == (self.strain_range is None):
            raise ValueError("give either stress_range or strain_range")
        if self.slope_after_knee and not self.knee_cycles:
            raise ValueError("slope_after_knee needs knee_cycles")
        if self.knee_cycles and self.knee_cycles < self.cycles:
            raise ValueError("cycles cannot be greater than knee_cycles")
        return self

    def range_at_gauge(self, quantity: Quantity) -> float | None:
        """What a gauge reads at the curve's stated point; None where that needs a modulus."""
        given = self.stress_range or self.strain_range or 0.0
        if (quantity == "stress") == (self.stress_range is not None):
            return given / self.concentration
        if self.modulus is None:
            return None
        per_microstrain = self.modulus * 1e-6
        converted = given * per_microstrain if quantity == "stress" else given / per_microstrain
        return converted / self.concentration


class MeasuredRun(Model):
    trial: Name
    run: Name


class Structure(Model):
    """What the structural analyses need to know beyond each channel's quantity.

    Gauges are named as in the tables. A difference may stand wherever a gauge at sea does.
    """

    water_density: Annotated[float, In("kg/m3", 900, 1300)] = 1025.0
    differences: dict[Name, TwoNames] = Field(default_factory=dict)
    panels: dict[Name, Panel] = Field(default_factory=dict)
    angles: dict[Name, LocalAngles] = Field(default_factory=dict)
    pairs: dict[Name, Pair] = Field(default_factory=dict)
    arrays: dict[Name, Names] = Field(default_factory=dict)
    hammer_tests: dict[Name, BenchTest] = Field(default_factory=dict)
    load_tests: dict[Name, BenchTest] = Field(default_factory=dict)
    sn_curves: dict[Name, SnCurve] = Field(default_factory=dict)
    simulates: dict[Name, MeasuredRun] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _refuse_double_use(self) -> Self:
        uses = {
            "on two panels": [g for panel in self.panels.values() for g in panel.gauges],
            "on two S-N curves": [g for curve in self.sn_curves.values() for g in curve.gauges],
            "first in two arrays": [gauges[0] for gauges in self.arrays.values()],
            "in two tests": [run for _, test in self._bench_tests() for run in test.runs],
        }
        for fault, names in uses.items():
            if repeated := repeated_in(names):
                raise ValueError(f"{repeated[0]!r} is {fault}")
        return self

    def is_bench_run(self, run_id: str) -> bool:
        """Whether a run is part of a hammer or load test, and so not at sea."""
        return any(run_id in test.runs for _, test in self._bench_tests())

    def is_on_panel(self, channel: str) -> bool:
        """Whether a gauge follows a panel's vibration, and so not the craft's rigid body."""
        return bool(self.panel_of(channel)) or any(channel in a for a in self.arrays.values())

    def panel_of(self, channel: str) -> str | None:
        return next((name for name, panel in self.panels.items() if channel in panel.gauges), None)

    def check_references(
        self, quantities: Mapping[str, Quantity], run_ids: Collection[str]
    ) -> None:
        """Refuse a channel or run that the trial lacks, and a gauge of the wrong quantity."""
        faults = list(self._faults(quantities, run_ids))
        if faults:
            raise InputError("\n".join(f"structure.{fault}" for fault in faults), "bad_structure")

    def _bench_tests(self) -> Iterator[tuple[str, BenchTest]]:
        yield from ((f"hammer_tests.{name}", test) for name, test in self.hammer_tests.items())
        yield from ((f"load_tests.{name}", test) for name, test in self.load_tests.items())

    def _faults(self, recorded: Mapping[str, Quantity], run_ids: Collection[str]) -> Iterator[str]:
        gauges = dict(recorded)
        for name, terms in self.differences.items():
            if name in recorded:
                yield f"differences.{name}: a recorded channel already has this name"
            yield from _unlike(f"differences.{name}", terms, recorded, SLAM_QUANTITIES)
            gauges[name] = recorded.get(terms[0], "strain")
        for name, panel in self.panels.items():
            yield from _unsuited(f"panels.{name}", panel.gauges, gauges, _RESPONSES)
        yield from _unsuited("angles", self.angles, gauges, ("pressure",))
        for name, pair in self.pairs.items():
            yield from _unlike(f"pairs.{name}", pair.gauges, gauges, SLAM_QUANTITIES)
        for name, array in self.arrays.items():
            yield from _unlike(f"arrays.{name}", array, gauges, _RESPONSES)
        yield from self._curve_faults(gauges)
        for place, test in self._bench_tests():
            yield from _unsuited(place, [test.force], recorded, ("force",))
            check = _unlike if place.startswith("hammer") else _unsuited
            yield from check(place, test.responses, recorded, _RESPONSES)
            yield from _unknown_runs(place, test.runs, run_ids)
        yield from _unknown_runs("simulates", self.simulates, run_ids)

    def _curve_faults(self, gauges: Mapping[str, Quantity]) -> Iterator[str]:
        for name, curve in self.sn_curves.items():
            place = f"sn_curves.{name}"
            faults = list(_unsuited(place, curve.gauges, gauges, ("strain", "stress")))
            yield from faults or (
                f"{place}: modulus is required, as {gauge!r} measures {gauges[gauge]}"
                for gauge in curve.gauges
                if curve.range_at_gauge(gauges[gauge]) is None
            )


def _unsuited(
    place: str, names: Iterable[str], known: Mapping[str, Quantity], wanted: Sequence[str]
) -> Iterator[str]:
    for name in names:
        if name not in known:
            yield f"{place}: there is no channel {name!r}{suggest(name, known)}"
        elif known[name] not in wanted:
            yield f"{place}: {name!r} measures {known[name]}, not {' or '.join(wanted)}"


def _unlike(
    place: str, names: Iterable[str], known: Mapping[str, Quantity], wanted: Sequence[str]
) -> Iterator[str]:
    yield from _unsuited(place, names, known, wanted)
    if len(kinds := sorted({known[name] for name in names if name in known})) > 1:
        yield f"{place}: its gauges must measure one quantity, not {' and '.join(kinds)}"


def _unknown_runs(place: str, names: Iterable[str], known: Collection[str]) -> Iterator[str]:
    for name in (name for name in names if name not in known):
        yield f"{place}: there is no run {name!r}{suggest(name, known)}"
