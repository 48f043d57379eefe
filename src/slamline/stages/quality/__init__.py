"""The gates: checks of each gauge, of how it was mounted, and of how the run was driven."""
