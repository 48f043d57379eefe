"""How commands show results, messages and progress on a terminal."""
