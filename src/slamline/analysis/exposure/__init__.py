"""What a ride does to the crew, after ISO 2631."""
