"""What a ride does to the crew: vibration, shocks and motion sickness."""
