"""Files that are not recordings: run logs, buoy files, GPS tracks and small tables."""
