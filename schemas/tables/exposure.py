"""What the unfiltered record does to people."""

from slamline.schemas.table import LOWER_BOUND, Table, number, text

_DAILY_EXPOSURE = number("daily_exposure_h", "Hours of this ride that the daily values assume.")
_DURATION = number("duration_s", "Time analysed, without gaps.")

EXPOSURE = Table(
    "exposure",
    "One row per run and acceleration channel: whole-body vibration after ISO 2631-1.",
    "run",
    (
        text("weighting", "Wk for vertical motion, Wd for horizontal."),
        number(
            "axis_factor", "1.4 for horizontal motion, else 1. Daily values and times include it."
        ),
        number("weighted_rms_m_s2", "RMS of the weighted acceleration."),
        number("weighted_peak_m_s2", "The largest absolute weighted acceleration."),
        number("crest_factor", "Peak over RMS. Above 9, RMS and A(8) understate the shocks."),
        number("vdv_m_s1_75", "Vibration dose value (VDV) of the run, in m/s^1.75."),
        number(
            "run_a8_m_s2", "A(8) of a day with only this run. To combine runs, add the squares."
        ),
        _DURATION,
        _DAILY_EXPOSURE,
        number("a8_m_s2", "A(8), the 8-hour equivalent RMS, for `daily_exposure_h` of this ride."),
        number("daily_vdv_m_s1_75", "VDV for `daily_exposure_h` of this ride."),
        number("action_by_a8_h", "Time to the EU action value, an A(8) of 0.5 m/s²."),
        number("action_by_vdv_h", "Time to the EU action value, a VDV of 9.1."),
        number("limit_by_a8_h", "Time to the EU limit value, an A(8) of 1.15 m/s²."),
        number("limit_by_vdv_h", "Time to the EU limit value, a VDV of 21."),
        number("bandwidth_hz", "How much of the 80 Hz band the sample rate carries."),
    ),
    marks=LOWER_BOUND,
)

SPINAL_DOSE = Table(
    "spinal_dose",
    "One row per run, vertical acceleration channel and sex: repeated shocks after ISO 2631-5.",
    "run",
    (
        text("sex", "male or female. The doses are the same; stress and risk differ."),
        number("peak_m_s2", "The spine's largest upward acceleration."),
        number("dose_m_s2", "Acceleration dose of the run. To combine runs, add the sixth powers."),
        _DURATION,
        _DAILY_EXPOSURE,
        number("daily_dose_m_s2", "The dose for `daily_exposure_h` of this ride."),
        number("daily_stress_mpa", "The daily dose as a compressive stress in the spine."),
        number("stress_variable", "The stress variable R, over the career set under [exposure]."),
        number("injury_risk", "Probability of lumbar injury in that career, from 0 to 1."),
        number("risk_10_pct_h", "Hours a day that would make `injury_risk` 10 %."),
    ),
    marks=LOWER_BOUND,
)

DYNAMIC_RESPONSE = Table(
    "dynamic_response",
    "One row per run and vertical acceleration channel: the Dynamic Response Index.",
    "run",
    (
        number("dri", "The spine's largest compression, as a multiple of that under its weight."),
        number("dri_time_s", "When it came, from the start of the recording."),
    ),
    marks=LOWER_BOUND,
)

MOTION_SICKNESS = Table(
    "motion_sickness",
    "One row per run and vertical acceleration channel: motion sickness after ISO 2631-1.",
    "run",
    (
        number("weighted_rms_m_s2", "RMS of the acceleration, weighted with Wf."),
        number("msdv_m_s1_5", "Motion sickness dose value (MSDV). To combine runs, add squares."),
        _DURATION,
        _DAILY_EXPOSURE,
        number("daily_msdv_m_s1_5", "MSDV for `daily_exposure_h` of this ride."),
        number("vomiting_pct", "A third of that, up to 100: unadapted adults who may vomit."),
        number("vomiting_10_pct_h", "Hours of this ride that would make `vomiting_pct` 10."),
    ),
)
