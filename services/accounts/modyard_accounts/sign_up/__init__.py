"""Who may sign up: the modes, their settings, and the proof of work."""
