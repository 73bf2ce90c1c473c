"""The parts of `bench_downloads`."""
