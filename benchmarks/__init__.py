"""Benchmarks against the project's performance targets. `make bench` runs them."""
