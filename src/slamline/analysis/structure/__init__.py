"""Hull panels: slams on their gauges, ringing, modes, fatigue and slamming pressure."""
