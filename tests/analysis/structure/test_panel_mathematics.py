"""Wet frequencies against Thodal (2016), and streamed counts against whole-record ones."""

from collections import Counter

import numpy as np
import pytest
import rainflow
from hypothesis import given
from hypothesis import strategies as st

from slamline.analysis.structure.fatigue import LifeCurve, count_cycles
from slamline.analysis.structure.gauge_statistics import (
    envelope_of,
    gauge_statistics,
)
from slamline.analysis.structure.hydroelastic import PanelBeam, deadrise_when_rolled


@pytest.mark.parametrize(
    ("dry", "lv", "stenius", "critical"), [(373, 91, 76, 21), (394, 96, 81, 22)]
)
def test_table_6_4(dry, lv, stenius, critical):
    beam = PanelBeam(0.4, 10.1, dry, 32, 1025)
    found = beam.wet_lv_hz, beam.wet_stenius_hz, beam.critical_velocity_m_s
    assert found == pytest.approx((lv, stenius, critical), abs=0.55)


def test_r_and_c_bar_have_the_published_relation_for_a_light_panel():
    beam = PanelBeam(0.4, 0.001, 373, 32, 1025)
    expected = np.pi / (beam.hydroelastic_r(3, 25) * np.sqrt(2) * np.cos(np.radians(25)))
    assert beam.c_bar(3, 25) == pytest.approx(expected, rel=1e-4)
    assert np.isnan([beam.hydroelastic_r(-1, 25), beam.c_bar(3, 0)]).all()


def test_roll_to_starboard_flattens_the_starboard_panel():
    assert deadrise_when_rolled(32, [11.2, np.nan], "starboard") == pytest.approx([20.8, 32])
    assert deadrise_when_rolled(32, 11.2, "port") == pytest.approx(43.2)


def counted(values, chunk):
    counts = Counter()

    def add(ranges, count):
        for size in ranges:
            counts[size] += count

    values = np.array(values, float)
    count_cycles((values[i : i + chunk] for i in range(0, len(values), chunk)), add)
    return dict(counts)


@pytest.mark.parametrize("chunk", [1, 4, 100])
def test_the_example_of_astm_e1049(chunk):
    counts = counted([-2, 1, -3, 5, -1, 3, -4, 4, -2], chunk)
    assert counts == {3: 0.5, 4: 1.5, 6: 0.5, 8: 1, 9: 0.5}


@given(st.integers(0, 1000), st.sampled_from([3, 10, 1000]), st.integers(1, 700))
def test_streamed_counts_are_those_of_the_library(seed, levels, chunk):
    values = np.random.default_rng(seed).integers(0, levels, 600)
    expected = {size: count for size, count in rainflow.count_cycles(values.tolist()) if size}
    assert counted(values, chunk) == expected


def test_life_on_each_side_of_a_knee():
    knee = 90 * (2e6 / 1e7) ** (1 / 3)
    ranges = np.array([180, 90, knee / 2])
    assert 1 / LifeCurve(90, 2e6, 3, 1e7, 5).damage_of(ranges) == pytest.approx([2.5e5, 2e6, 32e7])
    assert LifeCurve(90, 2e6, 3, 1e7).damage_of(ranges) == pytest.approx([4e-6, 5e-7, 0])


@given(st.integers(1, 40), st.sampled_from([0, 1, 6]))
def test_a_survey_and_a_percentile_do_not_depend_on_chunks(n_chunks, decimals):
    values = np.random.default_rng(0).normal(5, 2, 503).round(decimals)
    chunks = np.array_split(values, n_chunks)
    statistics = gauge_statistics(chunks, 503, 25_000)
    assert (statistics.mean, statistics.deviation) == pytest.approx((values.mean(), values.std()))
    assert envelope_of(chunks, 25, 1) == pytest.approx(
        [values[i : i + 25].max() for i in range(0, 503, 25)]
    )
    percentiles = [statistics.percentile_1, statistics.percentile_99]
    assert percentiles == pytest.approx(np.percentile(values, [1, 99]))


@pytest.mark.parametrize("n_chunks", [1, 7, 40])
def test_the_percentiles_of_a_very_long_record_are_of_evenly_spaced_samples(monkeypatch, n_chunks):
    monkeypatch.setattr("slamline.analysis.structure.gauge_statistics._MOST_RANKED", 800)
    values = np.random.default_rng(0).normal(size=5003)
    statistics = gauge_statistics(np.array_split(values, n_chunks), 5003, 25_000)
    percentiles = [statistics.percentile_1, statistics.percentile_99]
    assert percentiles == pytest.approx(np.percentile(values[::7], [1, 99]))
