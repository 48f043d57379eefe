"""Checks from the record itself: faulty gauges, their mounting and bandwidth, and unsteady runs."""
