"""Tables of wave cycles and of predictions for a service life."""
