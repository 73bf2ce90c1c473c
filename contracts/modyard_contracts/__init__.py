"""What the services agree on: events, calls, and the few rules that more than one must apply alike."""
