"""The report of one trial, for the owner of its craft: what it says, section by section."""
