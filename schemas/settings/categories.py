"""The `[categories]` section: which craft share a trend equation."""

from itertools import pairwise
from typing import ClassVar, Self

from pydantic import Field, model_validator

from slamline.common.constants import KILOGRAMS_PER_POUND
from slamline.schemas.fields import Kilograms, Model, Name, Section

# A weight on a limit stays inside it, whatever unit it was converted from.
_ROUNDING = 1e-9


class WeightRange(Model):
    min_weight: Kilograms = Field(description="The lightest craft of the category, as it ran.")
    max_weight: Kilograms = Field(description="The heaviest craft of the category, as it ran.")

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.min_weight > self.max_weight:
            raise ValueError("min_weight is more than max_weight")
        return self


def _published_ranges() -> dict[str, WeightRange]:
    """The weights of the craft behind the equations of Riley et al. (2014)."""
    pounds = {"A": (14_000, 18_000), "B": (22_000, 38_000)}
    return {
        name: WeightRange.model_construct(
            min_weight=low * KILOGRAMS_PER_POUND, max_weight=high * KILOGRAMS_PER_POUND
        )
        for name, (low, high) in pounds.items()
    }


class CategorySettings(Section):
    heading: ClassVar[str] = "categories"

    by_weight: dict[Name, WeightRange] = Field(
        default_factory=_published_ranges,
        description="Each category's `min_weight` and `max_weight`; if you give any, they "
        "replace the published A and B. "
        "Other craft have no category. A weight on a shared limit goes to the lighter category.",
    )

    @model_validator(mode="after")
    def _check_overlap(self) -> Self:
        for (lighter, below), (heavier, above) in pairwise(self._lightest_first()):
            if above.min_weight < below.max_weight * (1 - _ROUNDING):
                raise ValueError(f"the weights of {lighter!r} and {heavier!r} overlap")
        return self

    def _lightest_first(self) -> list[tuple[str, WeightRange]]:
        return sorted(self.by_weight.items(), key=lambda item: item[1].min_weight)

    def category_of(self, weight_kg: float | None) -> str | None:
        if weight_kg is None:
            return None
        for name, span in self._lightest_first():
            if span.min_weight * (1 - _ROUNDING) <= weight_kg <= span.max_weight * (1 + _ROUNDING):
                return name
        return None
