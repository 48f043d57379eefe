"""Finding a file's time columns, and turning what they hold into seconds."""
