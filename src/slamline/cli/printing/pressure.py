"""What `slamline pressure` prints."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from slamline.analysis.structure.design_pressure import LoadCase, cautions, governing
from slamline.analysis.structure.slam_pressure import wagner_distribution
from slamline.analysis.trends.design_formulas import Hull, dnv_acceleration_g, dnv_pressure_kpa
from slamline.common.constants import KILOGRAMS_PER_POUND, METRES_PER_FOOT, STANDARD_GRAVITY_M_S2
from slamline.common.errors import NotApplicableError

Row = dict[str, Any]

_PA_PER_PSI = KILOGRAMS_PER_POUND * STANDARD_GRAVITY_M_S2 / (METRES_PER_FOOT / 12) ** 2
# Chuang's design wave is the mean of the highest tenth, 1.27 times the significant height.
_DESIGN_HEIGHT_OVER_HS = 1.27


@dataclass(frozen=True)
class DnvCraft:
    hull: Hull
    draught_m: float
    speed_kn: float

    def pressure_kpa(self, case: LoadCase) -> float:
        station = case.station
        if not case.wave.height_m or station.area_m2 is None:
            raise NotApplicableError("DNV's pressure needs a wave and an area (--area)")
        hs_m = float(case.wave.height_m) / _DESIGN_HEIGHT_OVER_HS
        return dnv_pressure_kpa(
            self.hull,
            dnv_acceleration_g(self.hull, self.speed_kn, hs_m),
            draught_m=self.draught_m,
            area_m2=station.area_m2,
            deadrise_deg=station.deadrise_deg,
            longitudinal_factor=station.longitudinal_factor,
        )


def tabulate(
    stations: Sequence[Sequence[LoadCase]], craft: DnvCraft | None
) -> tuple[list[Row], list[str]]:
    """A row for each case of each station, and each warning once, with where it applies."""
    rows, places = [], defaultdict(list)
    for cases in stations:
        for case in cases:
            dnv_kpa, warnings = None, list(cautions(case))
            try:
                if craft and (case.wave.height_m or len(cases) == 1):
                    dnv_kpa = craft.pressure_kpa(case)
            except NotApplicableError as error:
                warnings.append(str(error))
            for warning in warnings:
                places[warning].append(f"{case.station.name} ({case.condition})")
            rows.append({**_labels(case, cases), **_results(case), "dnv_kpa": dnv_kpa})
    has_names = stations[0][0].station.name is not None
    return rows, [
        f"station {', '.join(where)}: {warning}" if has_names else warning
        for warning, where in places.items()
    ]


def _labels(case: LoadCase, cases: Sequence[LoadCase]) -> Row:
    if len(cases) == 1:
        return {}
    return {
        "station": case.station.name,
        "condition": case.condition,
        "governing": governing(cases).condition,
    }


def _results(case: LoadCase) -> Row:
    def scaled(names: Sequence[str], unit: str, pascals: float) -> Row:
        return {f"{name}_{unit}": getattr(case.pressure, f"{name}_pa") / pascals for name in names}

    chuang = ("impact", "planing", "total")
    velocities = ("normal_velocity_m_s", "tangential_velocity_m_s")
    return {
        **{name: getattr(case.pressure, name) for name in ("beta_eh_deg", "beta_ev_deg", "xi_deg")},
        **scaled(chuang, "kpa", 1000),
        **scaled(chuang, "psi", _PA_PER_PSI),
        "wave_slope_deg": case.wave.slope_deg,
        "sinking_speed_m_s": case.sinking_m_s,
        **{name: getattr(case.pressure, name) for name in velocities},
        **scaled(("keel", "von_karman", "wagner", "smiley", "martin"), "kpa", 1000),
    }


def distribution_rows(case: LoadCase, density_kg_m3: float) -> Iterator[Row]:
    dynamic_kpa = density_kg_m3 * case.pressure.normal_velocity_m_s**2 / 2000
    for fraction, ratio in zip(*wagner_distribution(float(case.pressure.xi_deg)), strict=True):
        yield {"wetted_fraction": fraction, "wagner_kpa": ratio * dynamic_kpa}
