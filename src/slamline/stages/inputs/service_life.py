"""A craft's service life as the craft stages see it: its profile, its runs and its predictions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from slamline.analysis.extremes.exceedance import ExtremeFit, Note
from slamline.analysis.extremes.operating_profile import Condition, Weighting, weigh_conditions
from slamline.common.constants import METRES_PER_SECOND_PER_KNOT, STANDARD_GRAVITY_M_S2
from slamline.common.errors import suggest
from slamline.schemas.findings import Finding
from slamline.schemas.records.trial import Conditions, TrialRecord
from slamline.schemas.settings.extremes.long_term import LongTermSettings
from slamline.schemas.settings.extremes.profile import Profile, ProfileSettings
from slamline.schemas.table import Output
from slamline.schemas.tables.extremes.long_term import EVIDENCE, EXCEEDANCE_CURVES, LONG_TERM
from slamline.schemas.tables.extremes.waves import WAVE_STATS
from slamline.stages.stage import CraftWork

T = TypeVar("T")
Row = dict[str, Any]

PREDICTION_TABLES = (LONG_TERM, EXCEEDANCE_CURVES, EVIDENCE)

# Shorter craft are taken to meet waves too quickly, and to slam too often, for a ship's methods.
SHORTEST_SHIP_M = 30.0
# Displacement hulls do not pass this.
_FAST_FROUDE_NUMBER = 0.5

# Twenty days a month, as in Bailey, Fritch and Wise (1964).
_SHIP_HOURS_PER_YEAR = 5760.0
_SMALL_CRAFT_HOURS_PER_YEAR = 1000.0
_NEARLY_A_YEAR_H = 7000.0


def full_scale_length_m(trial: TrialRecord) -> float | None:
    return trial.craft.length and trial.craft.length * trial.scale


def is_fast(length_m: float | None, speed_kn: float | None) -> bool:
    """Whether it is known to run faster than a displacement hull."""
    if not (length_m and speed_kn):
        return False
    froude = speed_kn * METRES_PER_SECOND_PER_KNOT / (STANDARD_GRAVITY_M_S2 * length_m) ** 0.5
    return bool(froude >= _FAST_FROUDE_NUMBER)


def run_condition(conditions: Conditions, duration_s: float) -> Condition:
    return Condition(duration_s, conditions.speed_kn, conditions.hs_m, conditions.heading)


@dataclass(frozen=True)
class ServiceLife:
    craft_id: str
    profile: Profile
    settings: ProfileSettings
    length_m: float | None

    @property
    def hours_per_year(self) -> float:
        is_small = self.length_m is not None and self.length_m < SHORTEST_SHIP_M
        assumed = _SMALL_CRAFT_HOURS_PER_YEAR if is_small else _SHIP_HOURS_PER_YEAR
        return self.profile.hours_per_year or assumed

    @property
    def has_conditions(self) -> bool:
        return bool(self.profile.speeds or self.profile.headings or self.profile.sea_states)

    @property
    def tolerances(self) -> tuple[float, float]:
        return self.settings.speed_tolerance, self.settings.wave_height_tolerance

    def weigh(self, tested: Sequence[Condition]) -> Weighting:
        """The share of the service life that each run stands for."""
        return weigh_conditions(self.conditions(), tested, *self.tolerances)

    def shares(self, weighting: Weighting) -> Row:
        """The columns of `long_term` that say how much of the profile was not tested."""
        shares = {"outside_share": weighting.outside_share, "beyond_share": weighting.beyond_share}
        return shares if self.has_conditions else {}

    def assumptions(self, uses: Sequence[str] = ("speeds", "headings", "sea states")) -> str | None:
        """What a result takes for granted, given the parts of the profile that it `uses`."""
        states = self.profile.sea_states
        given = {
            "speeds": self.profile.speeds or (states and all(s.speed is not None for s in states)),
            "headings": self.profile.headings or (states and all(s.heading for s in states)),
            "sea states": states,
        }
        assumed = []
        if not self.profile.hours_per_year:
            assumed.append(f"{self.hours_per_year:g} h under way a year")
        if as_tested := [name for name in given if not (name in uses and given[name])]:
            assumed.append(
                f"that {', '.join(as_tested)} in service are those recorded, "
                "though trials are not a sample of a service life"
            )
        buoy_h = self.profile.buoy_time
        if "sea states" in uses and buoy_h and buoy_h < _NEARLY_A_YEAR_H:
            assumed.append(f"that {buoy_h / 24:.0f} days of buoy readings stand for all seasons")
        if not assumed:
            return None
        text = f"assumes {', and '.join(assumed)}"
        is_missed = self.settings.craft and self.craft_id not in self.settings.craft
        if is_missed and not self.profile.hours_per_year:
            hint = suggest(self.craft_id, self.settings.craft)
            return f"{text}; [profile.craft] does not have {self.craft_id!r}{hint}"
        return text

    def conditions(self) -> list[Condition]:
        profile = self.profile
        speeds = _normalised([(each.speed, each.share) for each in profile.speeds])
        headings = _normalised(list(profile.headings.items()))
        states = [
            Condition(state.share, state.speed, state.wave_height, state.heading)
            for state in profile.sailed_sea_states
        ]
        return [
            Condition(sea.time * speed_share * heading_share, speed, sea.hs_m, heading)
            for sea in states or [Condition(1.0)]
            for speed, speed_share in (speeds if sea.speed_kn is None else [(sea.speed_kn, 1.0)])
            for heading, heading_share in ([(sea.heading, 1.0)] if sea.heading else headings)
        ]


def service_of(work: CraftWork) -> ServiceLife:
    """The stage must declare `ProfileSettings`."""
    settings = work.settings(ProfileSettings)
    lengths = [length for trial in work.trials if (length := full_scale_length_m(trial))]
    craft_id = work.trials[0].craft.id
    return ServiceLife(
        craft_id, settings.of_craft(craft_id), settings, lengths[-1] if lengths else None
    )


def _normalised(shares: Sequence[tuple[T, float]]) -> list[tuple[T | None, float]]:
    total = sum(share for _, share in shares)
    return [(value, share / total) for value, share in shares] or [(None, 1.0)]


def may_plane(work: CraftWork) -> bool:
    """Whether the craft's extremes are slams. The stage must come after `waves`."""
    if (length_m := service_of(work).length_m) is None:
        is_ship: list[bool] = work.rows(WAVE_STATS)["is_ship"].to_pylist()
        return is_ship.count(True) <= is_ship.count(False)
    speeds_kn = (run.conditions.speed_kn for _, run in work.runs())
    return length_m < SHORTEST_SHIP_M or any(is_fast(length_m, speed) for speed in speeds_kn)


def check_profile(beyond_share: float, consequence: str) -> list[Note]:
    if not beyond_share:
        return []
    text = (
        f"{100 * beyond_share:.3g} % of the profile is beyond the tests (rougher or faster than "
        f"any run), {consequence}"
    )
    return [Note("beyond_tested", text)]


def exposure_rows(work: CraftWork, fit: ExtremeFit) -> list[Row]:
    """The levels and the verdict at each of the method's exposures, shortest first."""
    settings, hours = work.settings(LongTermSettings), service_of(work).hours_per_year
    return [
        {"exposure_years": years, **fit.at(years * hours, settings.risk)}
        for years in sorted(set(settings.years))
    ]


def findings_of(rows: Sequence[Row]) -> list[Finding]:
    """Each row carries its verdict, so the finding is there to mark the result as unfit."""
    doubtful = [row for row in rows if row["verdict"] != "ok"]
    return [
        Finding("info", f"long_term_{row['verdict']}", row["notes"], unfit=True)
        for row in doubtful[-1:]
    ]


def publish_fit(work: CraftWork, fit: ExtremeFit, facts: Mapping[str, Any]) -> Output:
    """`facts` are further columns of `long_term`."""
    names = {"model": fit.model, "unit": "g"}
    common = {
        **names,
        **facts,
        **fit.parameters,
        "confidence": work.settings(LongTermSettings).confidence,
        "n_fitted": fit.n_fitted,
        "recorded_h": fit.recorded_h,
        "observed_max": fit.observed_max,
        **{f"fit_{name}": value for name, value in fit.judgement().items()},
    }
    rows = [{**common, **row} for row in exposure_rows(work, fit)]
    points = [{**names, **point} for point in fit.curve.points()]
    evidence = [{"model": fit.model, **vars(each)} for each in fit.evidence]
    tables = {LONG_TERM: rows, EXCEEDANCE_CURVES: points, EVIDENCE: evidence}
    return Output(tables, findings_of(rows))
