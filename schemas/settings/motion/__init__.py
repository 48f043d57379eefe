"""Settings of the analyses of rigid-body motion."""
