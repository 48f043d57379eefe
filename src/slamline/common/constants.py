"""Exact conversion factors, for code that must not wait for the units library to load."""

STANDARD_GRAVITY_M_S2 = 9.80665
METRES_PER_FOOT = 0.3048
METRES_PER_SECOND_PER_KNOT = 1852 / 3600
KILOGRAMS_PER_POUND = 0.45359237
