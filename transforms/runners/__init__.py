"""Where the pipeline runs: checking Beam's options, and starting the runner that they name."""
