"""The stages that describe the hull's rigid-body motion in one run."""
