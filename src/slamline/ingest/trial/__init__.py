"""From a manifest and its recordings to the record of a trial, with all of its faults."""
