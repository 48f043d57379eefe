"""Delimited text in any dialect, from bytes to columns. LVM and xlsx files come here too."""
