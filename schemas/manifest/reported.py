"""Results known only from an old report."""

from itertools import pairwise
from typing import Annotated, Self

from pydantic import Field, model_validator

from slamline.schemas.fields import In, Model

_Level = Annotated[float, Field(gt=0), In("g")]
_DESCENDING = ("a_max", "a_1_100", "a_1_10", "a_1_3", "rms")


class ReportedResults(Model):
    """Vertical acceleration at the LCG, for a run that has no recording."""

    a_max: _Level | None = None
    a_1_100: _Level | None = None
    a_1_10: _Level | None = None
    a_1_3: _Level | None = None
    rms: _Level | None = None

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        """By their definitions these cannot rise, so a rise is a slip in copying them."""
        given = [name for name in _DESCENDING if getattr(self, name) is not None]
        for larger, smaller in pairwise(given):
            if getattr(self, larger) < getattr(self, smaller):
                raise ValueError(f"{larger} cannot be less than {smaller}; are they swapped?")
        return self
