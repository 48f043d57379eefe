"""How far recordings can be extrapolated, and how many more hours an exposure would need.

The rule counts hours and never looks at an interval's width. The narrow intervals are those of the
samples that happened to meet no large slam, so a rule that favoured them would pick the wrong ones.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

# A return period may be this many times the recorded time. At a risk of 10 %, four hours then
# support 1,000 h of service. benchmarks.validation.slam_coverage measures the intervals out to
# here.
REACH = 2500.0
# A shorter record can miss the slams of a craft that seldom slams, and looks none the worse for it.
LEAST_H = 0.75
# Advice has this much to spare, since new runs shift the conditions' shares a little.
_SPARE = 1.05
_MOST_LISTED = 4


@dataclass(frozen=True)
class Evidence:
    """The recordings that stand for `share` of the service. The table has the fields' meanings."""

    counted_h: float
    share: float = 1.0
    speed_kn: float | None = None
    hs_m: float | None = None
    heading: str | None = None
    n_conditions: int = 1
    is_clipped: bool = False
    least_h: float = LEAST_H
    reach: float = REACH
    negligible_to_h: float = 0.0

    def more_hours(self, return_period_h: float) -> float:
        """Rounded up to two figures; zero if there are enough."""
        wanted = max(self.share * return_period_h / self.reach, self.least_h)
        if wanted <= self.counted_h or return_period_h <= self.negligible_to_h:
            return 0.0
        # New runs must reach by themselves the levels that the old ones clipped.
        more = _SPARE * wanted - (0 if self.is_clipped else self.counted_h)
        decimals = 1 - math.floor(math.log10(more))
        return float(round(math.ceil(more * 10.0**decimals) / 10.0**decimals, decimals))

    @property
    def where(self) -> str:
        parts = (
            "" if self.speed_kn is None else f" at {self.speed_kn:.4g} kn",
            "" if self.hs_m is None else f" in {self.hs_m:.4g} m waves",
            f" ({self.heading} seas)" if self.heading else "",
        )
        text = "".join(parts).strip()
        if self.n_conditions > 1:
            hardest = f", of which the hardest is {text}" if text else ""
            text = f"in proportion across the {self.n_conditions} tested conditions{hardest}"
        gauge = ", with a gauge that does not clip" if self.is_clipped else ""
        return (text or "in the conditions already recorded") + gauge


def supported_h(evidence: Sequence[Evidence]) -> float:
    """The longest return period that needs no more hours."""
    return min(
        max(each.negligible_to_h, each.reach * each.counted_h / each.share)
        if each.counted_h >= each.least_h
        else each.negligible_to_h
        for each in evidence
    )


def advice(evidence: Sequence[Evidence], return_period_h: float) -> dict[str, Any]:
    """The hours to add, the condition to test first, and all of it in words."""
    wants = ((each.more_hours(return_period_h), each) for each in evidence)
    short = [(hours, each) for hours, each in wants if hours]
    short.sort(key=lambda want: (want[1].counted_h > 0, -want[0]))
    if not short:
        return NO_ADVICE | {"more_hours": 0.0}
    texts = [f"{hours:,.10g} h more {each.where}" for hours, each in short[:_MOST_LISTED]]
    if rest := short[_MOST_LISTED:]:
        texts.append(f"{sum(hours for hours, _ in rest):,.10g} h in {len(rest)} other condition(s)")
    first = short[0][1]
    values = round(sum(hours for hours, _ in short), 6), first.speed_kn, first.hs_m, first.heading
    return dict(zip(NO_ADVICE, (*values, f"record {'; and '.join(texts)}"), strict=True))


NO_ADVICE: dict[str, Any] = dict.fromkeys(
    ("more_hours", "more_speed_kn", "more_hs_m", "more_heading", "advice")
)
