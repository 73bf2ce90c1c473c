"""Downloads by day for authors, and the portal's totals for everyone."""
