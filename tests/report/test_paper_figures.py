"""The figures of the source reports, drawn from inputs whose truth is known."""

import numpy as np
import pytest
from scipy import stats

from slamline.analysis.signal.arrays import Series
from slamline.analysis.signal.filters import LowPass
from slamline.analysis.signal.spectrum import amplitude_spectrum
from slamline.report.figures import motion, ships, slams
from slamline.report.measures import units_named
from tests.report.pages import panel_of, trace_of, unpacked

US, SI = units_named("us"), units_named("si")
RUN = {"trial_id": "t", "run_id": "r", "channel": "z", "origin": "measured"}


def drawn(figure, name):
    return trace_of({"data": figure.traces}, name)


def test_the_cumulative_distribution_is_scipys():
    values = np.random.default_rng(0).weibull(1.3, 151)
    statistics = {"a_1_100": None, "a_1_10": 2.5, "a_1_3": 1.8}
    heights, shares = drawn(motion.cumulative_figure({"value": values}, statistics), "")
    assert shares == pytest.approx(100 * stats.ecdf(values).cdf.evaluate(heights + 1e-6))


@pytest.mark.parametrize(("units", "metres"), [(SI, 1), (US, 0.3048)])
def test_a_sine_of_heave_is_drawn_with_its_velocity_and_displacement(units, metres):
    times_s, omega = np.arange(10_000) / 1000, 2 * np.pi / 2
    # The hull is lowest, half a metre down, at 5 s.
    phase = omega * (times_s - 5)
    acceleration = [Series(0.5 * omega**2 * np.cos(phase) / 9.80665, 1000)]
    velocity = [Series(0.5 * omega * np.sin(phase), 1000)]
    slam = {"time_s": 5, "peak_g": 0.5, "half_sine_duration_s": None}
    slam |= {"peak_is_lower_bound": True, "near_edge": False}
    figure = slams.slam_motion_figure(slam, acceleration, acceleration, velocity, units)
    at_s, speeds = panel_of(figure.traces, "y2")
    assert metres * speeds == pytest.approx(0.5 * omega * np.sin(omega * at_s), abs=1e-4)
    at_s, heights = panel_of(figure.traces, "y3")
    assert metres * heights == pytest.approx(0.5 - 0.5 * np.cos(omega * at_s), abs=1e-4)
    assert figure.caption.startswith("≥ 0.500 g at 5.0 s")
    # A stretch that was too short to integrate has its acceleration alone.
    assert "yaxis2" not in slams.slam_motion_figure(slam, acceleration, acceleration, [], SI).layout


@pytest.mark.parametrize("low_pass", [LowPass(), LowPass("butterworth", passes=1)])
def test_the_spectra_of_the_parts_are_those_of_the_filtered_record(low_pass):
    times_s, tones_hz = np.arange(60_000) / 500, [1, 6, 11, 30]
    record = sum(np.sin(2 * np.pi * hz * times_s) for hz in tones_hz)
    rigid = low_pass.apply(record, 500)
    whole, *parts = (amplitude_spectrum([Series(v, 500)]) for v in (record, rigid, record - rigid))
    tones = np.isin(whole.frequency_hz.round(6), tones_hz)
    row = {"frequency_hz": tones_hz, "amplitude": whole.amplitude[tones]}
    row |= {"encounter_hz": 1, "vibration_hz": []}
    decomposition = {"filter": str(low_pass), "cutoff_hz": 10, "sample_rate_hz": 500}
    figure = motion.spectrum_figure(row, decomposition, low_pass)
    for name, part in zip(("Rigid-body", "Vibration"), parts, strict=True):
        shown, true = drawn(figure, name)[1], part.amplitude[tones]
        assert np.nan_to_num(shown) == pytest.approx(true * (true > 1 / 30), abs=0.002)


def test_half_sines_of_any_size_fall_on_the_one_half_sine():
    times_s, rows, record = np.arange(8000) / 1000, [], np.zeros(8000)
    for time_s, peak_g, duration_s in ((2, 5.3, 0.14), (5, 1.9, 0.3)):
        phase = (times_s - time_s) / duration_s
        record += peak_g * np.cos(np.pi * phase) * (np.abs(phase) < 0.5)
        rows.append({"time_s": time_s, "peak_g": peak_g, "half_sine_duration_s": duration_s})
    *pulses, _ = slams.pulse_shapes_figure(rows, [Series(record, 1000)]).traces
    assert len(pulses) == 2
    for pulse in pulses:
        phase = unpacked(pulse["x"])
        true = np.cos(np.pi * phase) * (np.abs(phase) < 0.5)
        assert unpacked(pulse["y"]) == pytest.approx(true, abs=0.01)


def test_the_reports_largest_velocity_is_drawn_first_with_its_drop_height():
    figure = slams.sorted_falls_figure([2.0, None, 15.93 * 0.3048], US)
    assert panel_of(figure.traces, "y")[1] == pytest.approx([15.93, 2 / 0.3048])
    assert panel_of(figure.traces, "y2")[1][0] == pytest.approx(3.9, abs=0.05)
    assert slams.sorted_falls_figure([None], US) is None


def test_the_probability_plot_recovers_a_log_normal_despite_calms_and_a_faulty_run():
    values = stats.lognorm(0.638, scale=0.1023).ppf((np.arange(400) + 0.5) / 400)
    rows = [{**RUN, "root_e": value, "n_cycles": 200} for value in (*values, 0.002, 0.0)]
    rows.append({**rows[0], "root_e": 90, "fit_for_use": False})
    figure = ships.log_normal_figure(rows, SI)
    root_e, scores = drawn(figure, "")
    log_sd, log_median = np.polyfit(scores, np.log(root_e), 1)
    assert (np.exp(log_median), log_sd) == pytest.approx((0.1023, 0.638), rel=0.02)
    ticks = dict(zip(*map(figure.layout["yaxis"].get, ("ticktext", "tickvals")), strict=True))
    assert ticks["95"] == pytest.approx(1.645, abs=1e-3)
    assert "2 calm" in figure.caption
    assert not ships.log_normal_figure(rows[:4], SI).traces


def test_slams_are_counted_by_the_hour_and_only_where_the_logger_could_see_them():
    runs = ((10, 5, 1200), (20, 5, 600), (30, None, 600))
    rows = [{**RUN, "hs_ft": hs, "n_slams": n, "duration_s": time} for hs, n, time in runs]
    heights, rates = drawn(ships.slam_count_figure(rows, SI), "z")
    assert (*heights, *rates) == pytest.approx((3.048, 6.096, 15, 30))
