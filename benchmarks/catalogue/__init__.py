"""The catalogue's loader, the requests and the reference server of `bench_catalogue`."""
