"""The `[velocity]` and `[impacts]` sections."""

from typing import Annotated, ClassVar

from pydantic import Field

from slamline.schemas.fields import Duration, Hertz, In, Section, ShortDuration

_Size = Annotated[float, Field(gt=0), In("g")]


class VelocitySettings(Section):
    heading: ClassVar[str] = "velocity"

    high_pass: Annotated[float, In("Hz", 0.001, 10)] = Field(
        0.025, description="The cutoff of the filter that removes drift."
    )
    threshold_rms: float = Field(
        1.0, ge=0, description="Peaks of the downward speed lie above this many times its RMS."
    )
    min_segment: Duration = Field(
        10.0, description="Parts of a record between gaps are left out if shorter than this."
    )
    min_rate: Hertz = Field(25.0, description="Records sampled more slowly are skipped.")
    max_drift: float = Field(
        0.2, gt=0, description="Warn when the remaining drift exceeds this fraction of the RMS."
    )


class ImpactSettings(Section):
    heading: ClassVar[str] = "impacts"

    free_fall: _Size = Field(0.75, description="Downward acceleration that counts as free fall.")
    min_free_fall: ShortDuration = Field(
        0.1, description="A slam with less free fall is a Charlie."
    )
    stern_first: Annotated[float, In("s", 0, 10)] = Field(
        0.4,
        description="A smaller pulse that begins up to this long before a slam, and does not stop "
        "the fall, is the stern touching first. It counts as part of the slam.",
    )
    entry: ShortDuration = Field(
        0.1, description="The search for an Alpha slam's spikes starts this long before the impact."
    )
    forward_spike: _Size = Field(0.2, description="A Bravo slam has less forward acceleration.")
    bow_down_spike: Annotated[float, Field(gt=0), In("deg/s2")] = Field(
        60.0, description="An Alpha slam's least bow-down angular acceleration."
    )
    edge: Annotated[float, In("s", 0, 86_400)] = Field(
        10.0, description="Impacts this near a record's end or a gap are marked `near_edge`."
    )
