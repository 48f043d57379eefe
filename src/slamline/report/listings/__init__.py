"""The tables that pages show."""
