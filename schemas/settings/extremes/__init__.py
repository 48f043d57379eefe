"""Settings of the wave cycles, the long-term models and the operating profile."""
