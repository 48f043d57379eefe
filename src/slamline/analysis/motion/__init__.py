"""The hull's rigid-body motion in one run: decomposition, peaks, velocity and impacts."""
