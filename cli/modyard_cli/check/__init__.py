"""Checks that a portal's databases and blob stores agree. Start reading at `runner.py`."""
