"""Checks that put a folder of sample files through a real portal. `make corpus` runs them."""
