"""The tus 1.0 protocol, with its creation, termination, checksum and expiration extensions."""
