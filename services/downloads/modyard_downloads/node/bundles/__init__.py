"""A bundle is several releases in one download. It is sent as a container: a zip of their files or their contents."""
