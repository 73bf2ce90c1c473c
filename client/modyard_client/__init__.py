"""mody, the client of a Modyard portal. It speaks HTTP, and imports nothing of the server."""
