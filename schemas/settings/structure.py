"""The sections for the structural gauges: events, ringing, hammer tests and rainflow."""

import math
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from slamline.schemas.fields import In, Model, Section, ShortDuration

_MAX_SCALOGRAM = 10_000_000
_Frequency = Annotated[float, In("Hz", 0.1, 100_000)]


class GaugeEventSettings(Section):
    heading: ClassVar[str] = "gauge_events"

    threshold_deviations: float = Field(
        1.0, ge=0, description="Events lie this many standard deviations beyond the mean."
    )
    spacing: Annotated[float, In("s", 0.001, 600)] = Field(
        0.5, description="Of events closer than this, the largest counts."
    )
    baseline: Literal["median", "zero"] = Field(
        "median", description="Peaks are measured from the run's median, or from the gauge's zero."
    )
    quiet_share: float = Field(
        0.01, gt=0, le=1, description="An event begins and ends at this share of the RMS."
    )
    longest_rise: ShortDuration = Field(0.5, description="The longest rise time that is measured.")
    longest_decay: ShortDuration = Field(
        1.0, description="The longest decay time that is measured."
    )
    waveform_before: ShortDuration = Field(
        0.05, description="The mean waveform's span before the peak."
    )
    waveform_after: ShortDuration = Field(
        0.25, description="The mean waveform's span after the peak."
    )


class EventMotionSettings(Section):
    heading: ClassVar[str] = "event_motion"

    fall: ShortDuration = Field(
        0.5, description="The impact velocity is the fastest fall in this time before the peak."
    )
    near: ShortDuration = Field(
        0.25, description="`lcg_peak_g` is the largest acceleration within this time of an event."
    )


class GaugePairSettings(Section):
    heading: ClassVar[str] = "gauge_pairs"

    max_lag: ShortDuration = Field(
        0.1, description="Peaks on two gauges within this time are taken as the same pulse."
    )


class _Band(Model):
    lowest: _Frequency
    highest: _Frequency

    @model_validator(mode="after")
    def _refuse_narrow_band(self) -> Self:
        if 2 * self.lowest > self.highest:
            raise ValueError("highest must be at least twice lowest")
        return self


class RingingSettings(_Band, Section):
    heading: ClassVar[str] = "ringing"

    n_events: int = Field(
        3, ge=1, le=1000, description="How many of a run's largest events are examined."
    )
    lowest: _Frequency = Field(
        30.0,
        description="The lowest frequency that is examined. The band and the wavelet may give a "
        f"scalogram of up to {_MAX_SCALOGRAM:,} points; the defaults give 420,000.",
    )
    highest: _Frequency = Field(
        1000.0, description="The highest frequency examined, up to a quarter of the sample rate."
    )
    omega_0: float = Field(6.0, ge=5, le=20, description="ω₀ of the wavelet exp(iω₀t) exp(−t²/N).")
    n: float = Field(
        64.0,
        ge=8,
        le=400,
        description="N of the wavelet. A larger N resolves frequency better and time worse.",
    )
    near: Annotated[float, In("s", 0.01, 10)] = Field(
        0.35, description="Ringing within this time of an event's peak belongs to that event."
    )
    min_share_of_peak: float = Field(
        0.02, gt=0, lt=1, description="A frequency must reach this share of the event's peak."
    )
    min_share_of_burst: float = Field(
        0.1,
        gt=0,
        lt=1,
        description="A frequency must reach this share of the strongest one that starts at the "
        "same time.",
    )
    wet_ratio: float = Field(
        0.7,
        gt=0,
        lt=1,
        description="A burst of ringing is wet if its strongest frequency is below this share of "
        "an earlier burst's lowest.",
    )

    @model_validator(mode="after")
    def _refuse_huge_scalogram(self) -> Self:
        """Its frequencies times its instants, as `analysis.structure.ringing` chooses them."""
        bandwidth = 1 / (self.omega_0 * math.sqrt(self.n / 2))
        n_lines = 3 * math.log(self.highest / self.lowest) / bandwidth
        padded_s = 5 * self.near + 4 / (math.pi * self.lowest * bandwidth)
        if (size := n_lines * padded_s * 4 * math.pi * self.highest * bandwidth) > _MAX_SCALOGRAM:
            raise ValueError(
                f"a scalogram would have {size:,.0f} points, and the limit is {_MAX_SCALOGRAM:,}; "
                "raise lowest, or reduce highest, near, n or omega_0"
            )
        return self


class HammerSettings(_Band, Section):
    heading: ClassVar[str] = "hammer"

    lowest: _Frequency = Field(10.0, description="The lowest frequency of a mode.")
    highest: _Frequency = Field(
        2000.0, description="The highest frequency fitted, if the blows excite it."
    )
    force_drop_db: float = Field(
        20.0, gt=0, description="The fit ends where the force's spectrum has fallen by this much."
    )
    contact: ShortDuration = Field(
        0.1, description="The force is kept for this long around a blow."
    )
    window: Annotated[float, In("s", 0.01, 60)] = Field(
        4.0, description="The longest response that is taken from a blow."
    )
    min_share: float = Field(
        0.01, ge=0, lt=1, description="A mode must reach this share of the tallest one's peak."
    )
    max_misfit: float = Field(
        0.25,
        gt=0,
        description="Warn when the fitted modes miss more than this share of the response.",
    )


class RainflowSettings(Section):
    heading: ClassVar[str] = "rainflow"

    gate: float = Field(
        0.02,
        ge=0,
        lt=1,
        description="Ranges under this share of the run's largest are not counted.",
    )
    n_bins: int = Field(
        50,
        ge=1,
        le=1000,
        description="The number of bins in `rainflow_counts`. Damage uses the exact ranges.",
    )
