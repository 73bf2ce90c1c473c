"""Credits, and the releases that they buy."""
