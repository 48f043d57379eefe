"""The records that an archive stores as JSON. Their field names are part of its format."""
