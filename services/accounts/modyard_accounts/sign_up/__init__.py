"""Who may sign up: the modes, invitations and the proof of work."""
