import re
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from slamline.cli import options
from slamline.cli.options import amount, option
from slamline.cli.printing.console import print_rows, warn
from slamline.common.constants import METRES_PER_SECOND_PER_KNOT

if TYPE_CHECKING:
    from slamline.analysis.structure.design_pressure import LoadCase
    from slamline.analysis.structure.slam_pressure import Wave
    from slamline.cli.printing.pressure import DnvCraft

_DNV_OPTIONS = ("weight", "length", "beam", "draught", "lcg_deadrise")
# Each option's unit, least value, whether that value itself is allowed, and bound above.
_RANGES = {
    "deadrise": ("deg", 0, True, 90),
    "lcg_deadrise": ("deg", 0, True, 90),
    "buttock": ("deg", -90, False, 90),
    "trim": ("deg", -90, False, 90),
    "speed": ("m/s", 0, True, 200),
    "sinking_speed": ("m/s", 0, True, 200),
    "density": ("kg/m3", 900, True, 1300),
    "wave_height": ("m", 0, True, 100),
    "wave_length": ("m", 0, False, 5000),
    "weight": ("kg", 0, False, 1e9),
    "area": ("m2", 0, False, 1e4),
    **dict.fromkeys(("length", "beam", "draught"), ("m", 0, False, 1000)),
}


def pressure(
    context: typer.Context,
    trim: Annotated[str, option("AMOUNT", "The running trim angle, bow up.")],
    speed: Annotated[str, option("AMOUNT", 'The forward speed, such as "40 kn".')],
    deadrise: Annotated[str | None, option("AMOUNT", "The deadrise angle at the point.")] = None,
    buttock: Annotated[
        str | None,
        option("AMOUNT", "The angle at which the buttock line rises forward at the point."),
    ] = None,
    stations: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            exists=True,
            dir_okay=False,
            help="A table with the columns station, deadrise, buttock and clearance.",
        ),
    ] = None,
    sea_state: Annotated[
        int | None, typer.Option(min=0, max=9, help="Use Chuang's design wave for this sea state.")
    ] = None,
    wave_height: Annotated[
        str | None, option("AMOUNT", "A regular wave's height, crest to trough.")
    ] = None,
    wave_length: Annotated[str | None, option("AMOUNT", "That wave's length.")] = None,
    sinking_speed: Annotated[
        str | None, option("AMOUNT", "The hull's downward speed at impact; by default 0.")
    ] = None,
    density: Annotated[str, option("AMOUNT", "The water's density.")] = "1025 kg/m3",
    weight: Annotated[str | None, option("AMOUNT", "DNV: the craft's weight.")] = None,
    length: Annotated[str | None, option("AMOUNT", "DNV: the length overall.")] = None,
    beam: Annotated[str | None, option("AMOUNT", "DNV: the waterline beam amidships.")] = None,
    draught: Annotated[str | None, option("AMOUNT", "DNV: the draught amidships.")] = None,
    lcg_deadrise: Annotated[
        str | None,
        option("AMOUNT", "DNV: the deadrise at the longitudinal centre of gravity (LCG)."),
    ] = None,
    area: Annotated[str | None, option("AMOUNT", "DNV: the design load area.")] = None,
    longitudinal_factor: Annotated[
        float,
        typer.Option(
            min=0.5,
            max=1,
            help="DNV: the pressure distribution factor, from 0.5 at the transom to 1 forward.",
        ),
    ] = 1.0,
    distribution: Annotated[
        bool,
        typer.Option(
            "--distribution", help="Print Wagner's pressure across the wetted bottom instead."
        ),
    ] = False,
    plot: options.PlotOption = None,
    plot_units: options.PlotUnitsOption = options.UnitSystem.US,
    output_format: options.FormatOption = options.Format.TABLE,
) -> None:
    """Calculate the slamming pressure on a hull's bottom.

    It uses Chuang's theory and the classical formulas. Describe one point with --deadrise and
    --buttock, or several with --stations. For the design pressure by DNV's rules too, give a wave
    and the options marked DNV. Write amounts with their units; an angle without one is in degrees.
    """
    from slamline.analysis.structure.design_pressure import (
        Station,
        Underway,
        design_cases,
        load_case,
    )
    from slamline.cli.printing.pressure import distribution_rows, tabulate

    given = _amounts(context.params)
    wave, craft = _wave(given, sea_state), _dnv_craft(given)
    underway = Underway(given["trim"], given["speed"], given["density"])
    if stations:
        if given.keys() & {"deadrise", "buttock"} or distribution:
            context.fail(
                "--deadrise, --buttock and --distribution are for one point, not --stations"
            )
        if not wave.height_m:
            context.fail("--stations needs --sea-state, or --wave-height and --wave-length")
        from slamline.readers.logs.stations import read_stations

        defaults = given.get("sinking_speed"), given.get("area"), longitudinal_factor
        listed = read_stations(stations, warn, *defaults)
        cases = [list(design_cases(station, underway, wave)) for station in listed]
    else:
        _require(given, ("deadrise", "buttock"), "a single point (no --stations)")
        angles, sinking = (given["deadrise"], given["buttock"]), given.get("sinking_speed", 0.0)
        point = Station(None, *angles, sinking, given.get("area"), longitudinal_factor)
        cases = [[load_case(point, underway, wave, sinking)]]
    rows, warnings = tabulate(cases, craft)
    if plot:
        _plot(plot, cases[0][0], rows, warnings, context.params, underway.density_kg_m3)
    if distribution:
        rows = list(distribution_rows(cases[0][0], underway.density_kg_m3))
    for warning in warnings:
        warn(warning)
    print_rows(rows, output_format)


def _plot(
    path: Path,
    first: "LoadCase",
    rows: list[dict[str, Any]],
    warnings: list[str],
    params: Mapping[str, Any],
    density_kg_m3: float,
) -> None:
    from slamline.cli.printing.pressure import distribution_rows
    from slamline.report.measures import units_named
    from slamline.report.pages.pressure import pressure_page
    from slamline.report.render import Provenance, write_single_page

    across = list(distribution_rows(first, density_kg_m3))
    stated = {name: _with_unit(name, params[name]) for name in _RANGES if params[name] is not None}
    if params["sea_state"] is not None:
        stated["sea_state"] = str(params["sea_state"])
    given = {name.replace("_", " ").capitalize(): text for name, text in stated.items()}
    page = pressure_page(rows, across, warnings, given, units_named(params["plot_units"]))
    write_single_page(page, Provenance(method="Chuang (1975)"), path)


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _with_unit(name: str, text: str) -> str:
    is_bare_angle = _RANGES[name][0] == "deg" and re.fullmatch(r"[-+.\d\s]+", text)
    return f"{text} deg" if is_bare_angle else text


def _amounts(params: Mapping[str, Any]) -> dict[str, float]:
    given = {}
    for name, (unit, least, may_be_least, bound) in _RANGES.items():
        if (text := params[name]) is not None:
            given[name] = value = amount(_with_unit(name, text), unit, _flag(name))
            if not (least < value < bound or (may_be_least and value == least)):
                message = f"{value:g} {unit} is not between {least:g} and {bound:g}"
                raise typer.BadParameter(message, param_hint=_flag(name))
    return given


def _require(given: Mapping[str, float], names: tuple[str, ...], purpose: str) -> None:
    if lacking := [_flag(name) for name in names if name not in given]:
        raise typer.BadParameter(f"{purpose} needs {', '.join(lacking)}")


def _wave(given: Mapping[str, float], sea_state: int | None) -> "Wave":
    from slamline.analysis.structure.slam_pressure import CALM, Wave

    if not given.keys() & {"wave_height", "wave_length"}:
        return CALM if sea_state is None else Wave.of_sea_state(sea_state)
    if sea_state is not None:
        raise typer.BadParameter("give a sea state or a wave, not both", param_hint="--sea-state")
    _require(given, ("wave_height", "wave_length"), "a wave")
    return Wave(given["wave_height"], given["wave_length"])


def _dnv_craft(given: Mapping[str, float]) -> "DnvCraft | None":
    from slamline.analysis.trends.design_formulas import Hull
    from slamline.cli.printing.pressure import DnvCraft

    if not given.keys() & {*_DNV_OPTIONS, "area"}:
        return None
    _require(given, _DNV_OPTIONS, "DNV's pressure")
    hull = Hull(given["weight"], given["length"], given["beam"], given["lcg_deadrise"])
    return DnvCraft(hull, given["draught"], given["speed"] / METRES_PER_SECOND_PER_KNOT)
