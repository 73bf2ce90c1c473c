"""The measurements of `bench_downloads`."""
