"""A run's speed, sea and heading from GPS and buoys, where the run log does not give them."""
