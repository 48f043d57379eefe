"""The stages for strain, pressure and displacement gauges, and for tests of a panel."""
