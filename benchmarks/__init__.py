"""Measurements against the project's targets. Each `bench_<name>` module has `main(data) -> list[Figure]`."""
