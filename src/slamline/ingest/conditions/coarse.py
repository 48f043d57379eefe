"""A wave height from a sea state or Beaufort number, where nothing better gives one."""

from slamline.schemas.findings import Finding
from slamline.schemas.manifest.sea_state import (
    beaufort_height_m,
    sea_state_height_m,
    sea_state_range_m,
)
from slamline.schemas.records.trial import Conditions


def with_coarse_height(conditions: Conditions, run_id: str) -> tuple[Conditions, list[Finding]]:
    """Both scales describe the full-size sea, so the height is not scaled for a model."""
    sea_state, beaufort = conditions.sea_state, conditions.beaufort
    if conditions.hs_m is not None:
        return conditions, []
    if sea_state is not None:
        hs_m, source = sea_state_height_m(sea_state), f"sea state {sea_state:g}"
        low_m, high_m = sea_state_range_m(sea_state)
        doubt = f"it may be anything from {low_m:g} " + (
            "m up" if sea_state > 8 else f"to {high_m:g} m"
        )
    elif beaufort is not None:
        hs_m, source = beaufort_height_m(beaufort), f"Beaufort {beaufort:g}"
        doubt = "that is for the open sea, and near land it may be far less"
    else:
        return conditions, []
    message = f"the wave height is coarse: {source} is taken as {hs_m:g} m, but {doubt}"
    sources = {**conditions.sources, "hs_m": f"{source} (coarse)"}
    coarse = conditions.model_copy(update={"hs_m": hs_m, "hs_is_coarse": True, "sources": sources})
    return coarse, [Finding("warning", "wave_height_coarse", message, run_id=run_id)]
