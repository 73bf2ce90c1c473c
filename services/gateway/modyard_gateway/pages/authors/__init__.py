"""Each author's public profile page."""
