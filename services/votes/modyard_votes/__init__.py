"""Up and down votes on mods, and their comments and reviews. Start at `service.py`."""
