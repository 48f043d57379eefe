"""From recording files to stored signals: channels, clocks and each run's window."""
