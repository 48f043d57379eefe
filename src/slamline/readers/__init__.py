"""Reading what loggers, buoys and analysts write. Nothing here knows of the archive."""
