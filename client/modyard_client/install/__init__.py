"""Turns a request into a changed game folder. Start at `planner`."""
