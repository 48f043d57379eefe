"""Time and memory: `make bench` and the dry runs. docs/validation/benchmarks.md has the figures."""
