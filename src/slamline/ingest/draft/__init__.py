"""Drafting a manifest from the files in a folder, for `slamline init`."""
