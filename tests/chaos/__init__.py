"""Real portals under load, while their parts are killed."""
