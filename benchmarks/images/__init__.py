"""The measurements of `bench_images`."""
