"""The catalogue's dependencies and the independent checker of `bench_resolving`."""
