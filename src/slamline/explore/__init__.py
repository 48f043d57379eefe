"""Working with an archive by hand: reading its tables and signals, and trying methods on it."""
