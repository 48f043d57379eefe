"""Studies of how often results and warnings are right, and the simulated truths that they use."""
