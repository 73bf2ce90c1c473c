"""A real catalogue in a portal, and what visitors ask of it."""
