"""The parts of the benchmark of images."""
