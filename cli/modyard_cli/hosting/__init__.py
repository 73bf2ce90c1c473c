"""Runs services in this process: all of them (embedded), one (distributed), or an added download node."""
