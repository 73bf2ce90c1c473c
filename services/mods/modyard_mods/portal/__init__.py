"""What admins make of the portal itself: its name and look, its home page, its own pages, and the setup guide."""
