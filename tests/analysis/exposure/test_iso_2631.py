"""ISO 2631 and the shock spectrum, against reference values and independent implementations."""

import numpy as np
import pytest
from scipy import signal

from slamline.analysis.exposure.spinal_dose import (
    SPINES,
    Career,
    acceleration_dose,
    response_peaks,
    seat_to_spine,
    stress_variable,
)
from slamline.analysis.exposure.whole_body import (
    ACTION_VALUE,
    LIMIT_VALUE,
    WholeBodyVibration,
    weighting_wd,
    weighting_wk,
    whole_body_vibration,
)
from slamline.analysis.motion.shock_spectrum import shock_response_spectrum
from slamline.analysis.signal.arrays import Series
from slamline.analysis.signal.frequency_response import filtered
from slamline.common.errors import InputError
from tests.support.impact_scores import shock_spectrum_against_endaq, simulated


@pytest.mark.parametrize(
    ("weighting", "gains"),
    [
        (weighting_wk, [0.03121, 0.4825, 0.9648, 0.9884, 0.4031]),
        (weighting_wd, [0.06242, 1.011, 0.5143, 0.2017, 0.06299]),
    ],
)
def test_weighting_gains(weighting, gains):
    found = abs(weighting(10 ** np.array([-1, 0, 0.6, 1, 1.5])))
    assert found == pytest.approx(gains, rel=5e-4)


def test_saw_tooth_bursts():
    # Each burst rises from zero, falls at its middle and rises back to zero.
    time_s = (np.arange(600_000) + 0.5) / 10_000
    phase = 100 * ((time_s - 1) % 10)
    bursts = np.where(phase < 2 * np.pi, signal.sawtooth(phase + np.pi), 0)
    ride = whole_body_vibration([Series(bursts / 9.80665, 10_000)])
    assert (ride.rms_m_s2, ride.vdv_m_s1_75) == pytest.approx((0.0299, 0.323), rel=3e-3)


def test_the_weighting_is_exact_near_half_the_sample_rate():
    sine = 5 + np.cos(2 * np.pi * 10**1.5 * np.arange(6000) / 100)
    assert whole_body_vibration([Series(sine / 9.80665, 100)]).rms_m_s2 == pytest.approx(
        0.4031 / 2**0.5, rel=2e-3
    )


def test_blocks_join_without_a_seam_and_match_a_simulation_in_time():
    values = np.convolve(np.random.default_rng(0).normal(size=150_000), np.hanning(60), "same")
    w = 2 * np.pi * np.array([0.4, 100, 2])
    poles = [
        np.roots([1, omega / q, omega**2])
        for omega, q in zip(w, (0.5**0.5, 0.5**0.5, 0.63), strict=True)
    ]
    analogue = ([0, 0, -w[2]], np.concatenate(poles), w[1] ** 2 * w[2])
    expected = signal.sosfilt(signal.zpk2sos(*signal.bilinear_zpk(*analogue, 2000)), values)
    found = filtered(Series(values, 2000), weighting_wd, settling_s=5)
    assert np.abs(found - expected)[10_000:].max() < 2e-3 * expected.max()


@pytest.mark.parametrize(
    ("value", "a8", "vdv"), [(ACTION_VALUE, 0.5, 9.1), (LIMIT_VALUE, 1.15, 21)]
)
def test_times_to_the_directives_values(value, a8, vdv):
    # Twice the value: a quarter of eight hours, and a sixteenth of the hour that was measured.
    ride = WholeBodyVibration("Wd", 1.4, 3600, 2 * a8 / 1.4, 1, 2 * vdv / 1.4)
    assert ride.hours_to(value) == pytest.approx((2, 1 / 16))


def test_seat_to_spine_gains():
    found = abs(seat_to_spine(np.array([2.0, 5, 10, 20])))
    assert found == pytest.approx([1.0555, 1.5425, 0.8217, 0.7052], abs=1e-4)


def test_five_shocks_a_day_for_twenty_years():
    dose = acceleration_dose(np.full(5, 40.0))
    stress = stress_variable(dose, SPINES["male"], Career(20, 20, 120))
    assert (dose, stress, SPINES["male"].risk(stress)) == pytest.approx(
        (55.97, 1.22, 0.37), abs=5e-3
    )


def test_the_female_constants():
    stress = stress_variable(50, SPINES["female"], Career(30, 1, 64))
    assert stress == pytest.approx(0.025 * 50 * 2 / (6.75 - 0.039 * 30 - 9.81 * 0.025))
    assert SPINES["female"].risk(0.5) == pytest.approx(1 - np.exp(-((0.5 / 0.959) ** 3.709)))


def test_one_upward_peak_counts_between_zero_crossings():
    time_s = np.arange(20_000) / 1000
    rippled = np.cos(2 * np.pi * 2 * time_s) + 0.05 * np.cos(2 * np.pi * 20 * time_s)
    peaks = response_peaks([Series(1 + rippled / 9.80665, 1000)])
    assert len(peaks) == 41
    assert np.median(peaks) == pytest.approx(1.0555, abs=0.04)


def test_shock_spectrum_of_a_half_sine():
    pulse = np.concatenate([np.sin(np.pi * np.arange(1000) / 1000), np.zeros(20_000)])
    found = shock_response_spectrum(pulse, 10_000, [1, 5, 10, 20, 100]).peak
    assert found == pytest.approx([0.3691, 1.4626, 1.6238, 1.2124, 1.0112], abs=1e-4)


def test_shock_spectrum_agrees_with_endaq():
    assert np.abs(shock_spectrum_against_endaq()).max() < 1e-4


@pytest.mark.parametrize("q", [1, 25])
def test_both_signs_agree_with_scipys_simulation(q):
    values, omega = simulated(rate_hz=500, duration_s=10).recorded_g, 2 * np.pi * 7
    values[0] = 0
    system = ([omega / q, omega**2], [1, omega / q, omega**2])
    response = signal.lsim(system, values, np.arange(5000) / 500)[1]
    found = shock_response_spectrum(values, 500, 7, q)
    assert [*found.positive, *found.negative] == pytest.approx(
        [response.max(), -response.min()], rel=1e-5
    )


def test_a_resonance_near_the_top_of_the_band_is_not_lost():
    sine = np.sin(2 * np.pi * 70 * np.arange(2000) / 200)
    assert shock_response_spectrum(sine, 200, 70).peak == pytest.approx(np.hypot(1, 10), rel=0.03)


@pytest.mark.parametrize(("frequency_hz", "q"), [(90, 10), (0, 10), (10, 0.4)])
def test_an_impossible_oscillator_is_refused(frequency_hz, q):
    with pytest.raises(InputError):
        shock_response_spectrum(np.ones(100), 200, frequency_hz, q)


@pytest.mark.parametrize("rate_hz", [1000, 100])
def test_a_shock_gives_one_spectrum_wherever_a_long_record_is_cut(rate_hz):
    shock = np.sin(np.pi * np.arange(rate_hz // 10) / (rate_hz // 10))
    spectra = [
        shock_response_spectrum(np.pad(shock, (100, after)), rate_hz, [1, 10, 30]).peak
        for after in (2000, 2**16 - len(shock) // 2)
    ]
    assert spectra[1] == pytest.approx(spectra[0], rel=1e-5)
    # At 100 Hz the pulse has ten samples, and joining them by lines loses 3 % of the peak.
    assert spectra[1][:2] == pytest.approx([0.3691, 1.6238], rel=3 / rate_hz)
