"""The keys of `trial.toml`, which describes a trial to slamline."""
