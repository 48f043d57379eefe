"""Tables of rigid-body motion."""
