"""A trial's files as they arrive: in a folder, zip, tar or inbox, and into the catalog."""
