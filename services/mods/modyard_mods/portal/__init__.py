"""The portal's branding, home page, Markdown pages and setup guide."""
