"""Speed, course and steady legs, from GPS."""
