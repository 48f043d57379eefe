from dataclasses import astuple

import numpy as np
import pytest
from scipy.optimize import linprog

from slamline.analysis.trends.pulse_bound import fit_pulse_bound
from slamline.common.errors import NotApplicableError


def impacts(n, n_craft):
    """Durations between the shortest seen and the published Category A line."""
    random = np.random.default_rng(0)
    peak = random.uniform(2, 6, n)
    return peak, random.uniform(0.1, 0.287 - 0.0277 * peak), np.arange(n) % n_craft


def test_the_published_bound_is_recovered_from_impacts_under_it():
    bound = fit_pulse_bound(*impacts(5000, 30), 0.99, 0.9)
    assert astuple(bound.line) == pytest.approx((0.287, -0.0277), rel=0.02)
    assert bound.left_out_above == pytest.approx(0.01, abs=0.003)
    assert 0 < bound.margins[0] < 0.005


def test_the_line_is_the_linear_programmes():
    peak, duration, craft = impacts(150, 1)
    costs = np.r_[0, 0, np.full(150, 0.9), np.full(150, 0.1)]
    equal = np.c_[np.ones(150), peak, np.eye(150), -np.eye(150)]
    best = linprog(costs, A_eq=equal, b_eq=duration, bounds=[(None, None)] * 2 + [(0, None)] * 300)
    bound = fit_pulse_bound(peak, duration, craft, 0.9, 0.9)
    assert astuple(bound.line) == pytest.approx(best.x[:2], abs=2e-5)
    assert bound.margins is None


def test_too_little_data_is_refused():
    with pytest.raises(NotApplicableError, match="too few impacts: 20"):
        fit_pulse_bound(*impacts(20, 2), 0.99, 0.9)
    _, duration, craft = impacts(100, 2)
    with pytest.raises(NotApplicableError, match="span"):
        fit_pulse_bound(np.full(100, 3.0), duration, craft, 0.99, 0.9)
