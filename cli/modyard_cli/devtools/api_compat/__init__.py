"""The API and the events change only by addition: what has been promised, and what would break it."""
