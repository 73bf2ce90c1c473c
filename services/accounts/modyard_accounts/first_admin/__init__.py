"""Creating a new portal's first admin through a one-time setup link."""
