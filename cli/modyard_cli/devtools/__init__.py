"""Tools for Modyard's developers. They are run with `python -m`, and are not `modyard` commands."""
