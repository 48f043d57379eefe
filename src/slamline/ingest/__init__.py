"""Adding a trial to the archive: from delivered files to signals and a trial record."""
