"""Backs up and restores a portal. Start reading at `create.py` and `restore.py`."""
