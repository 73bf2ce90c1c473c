"""`modyard backup` and `modyard restore`. Start reading at `saving.py` and `restoring.py`."""
