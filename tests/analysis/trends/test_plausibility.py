import re

import numpy as np
import pytest

from benchmarks.validation.trend_fleets import ROUGH, Fleet, three_days
from benchmarks.validation.trend_logging import slip_rates
from slamline.analysis.trends.plausibility import Size, condition_faults, size_fault
from slamline.analysis.trends.unit_slips import find_unit_slips

# Round figures for kinds of craft: kilograms, metres, knots, and the sea's metres and seconds.
SOUND = {
    "tanker": (5.6e8, 400, 16, 14, 12),
    "liner": (4.7e7, 300, 38, 6, 9),
    "destroyer": (3e6, 130, 45, 4, 7),
    "fast ferry": (1.5e6, 99, 58, 2.5, 5),
    "tug": (6e5, 25, 13, 5, 7),
    "lifeboat in a storm": (18e3, 14.6, 10, 9, 9),
    "lifeboat at speed": (42e3, 17, 25, 4, 6),
    "race catamaran": (5e3, 13, 135, 1, 4),
    "offshore racer": (5e3, 12, 70, 2.5, 5),
    "racing trimaran": (15e3, 32, 45, 4, 7),
    "small RIB": (500, 4.2, 30, 1.5, 4),
    "water scooter": (450, 3.3, 55, 1, 3.5),
    "tank model with no stated scale": (8, 1.1, 14, 0.15, 1.1),
    "drifting buoy": (3, 0.4, 0.5, 8, 10),
}


@pytest.mark.parametrize("kind", SOUND)
def test_the_extremes_of_real_craft_are_sound(kind):
    weight, length, *conditions = SOUND[kind]
    for size in (Size(weight, length), Size(weight, None), Size(None, length), Size(None, None)):
        assert size_fault(size, conditions[0]) is None
        assert list(condition_faults(size, *conditions)) == []


@pytest.mark.parametrize("size", [Size(7300, 11), Size(7300, None), Size(None, 11)])
@pytest.mark.parametrize(
    ("conditions", "said"),
    [
        ((300, 0.9, None), "too fast .* decimal point \\(30 kn"),
        ((30, 12, None), "too high .* feet written as metres \\(3.66 m"),
        ((None, 90, None), "too high .* centimetres written as metres \\(0.9 m"),
        ((30, 3, 3.5), "too steep .* feet written as metres \\(0.914 m"),
        ((30, 1, 55), "no sea has a period .*\\(5.5 s"),
    ],
)
def test_an_impossible_run_names_its_slip(size, conditions, said):
    (fault,) = condition_faults(size, *conditions)
    assert re.search(said, fault), fault


@pytest.mark.parametrize(
    ("weight", "length", "slip"),
    [
        (7, 11, "tonnes written as kilograms (7,000 kg)"),
        (7.3e6, 11, "kilograms written as tonnes (7,300 kg)"),
        (73e3, 11, "a digit too many (7,300 kg)"),
        (7300, 36, "feet written as metres (11 m)"),
        (7300, 3.4, "metres written as feet (11.2 m)"),
        (7e9, None, "kilograms written as tonnes"),
    ],
)
def test_an_impossible_size_names_its_slip(weight, length, slip):
    assert slip in size_fault(Size(weight, length), 30)


def test_a_weight_with_no_length_is_judged_by_the_sea():
    (fault,) = condition_faults(Size(7, None), 30, 0.9, None)
    assert "tonnes written as kilograms" in fault


def test_wrong_units_are_found_among_unlike_hulls_and_sound_trials_are_not_accused():
    false, *found = slip_rates(Fleet("published", three_days, 6, ROUGH, hull_ratio=2), 30)
    assert false == 0
    assert min(found) >= 60


@pytest.mark.parametrize(("speed_factor", "ride_factor"), [(1, 3), (1, 0.3), (2, 2), (0.5, 0.5)])
def test_an_odd_hull_or_an_odd_programme_alone_is_no_slip(speed_factor, ride_factor):
    log = Fleet("published", three_days, 6).trials(np.random.default_rng(0))
    is_odd = log["craft"] == 0
    speed = log["speed_kn"] * np.where(is_odd, speed_factor, 1)
    ride = log["values"] * np.where(is_odd, ride_factor, 1)
    assert not list(find_unit_slips(speed, log["hs_ft"], log["period_s"], ride, log["craft"]))
