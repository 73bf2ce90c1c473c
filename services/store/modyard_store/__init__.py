"""Credits, and buying releases with them. Start at `service.py`."""
