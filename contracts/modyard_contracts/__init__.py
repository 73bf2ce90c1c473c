"""What the services share: events, internal calls, and a few rules. `routing.py` says how to add an event."""
