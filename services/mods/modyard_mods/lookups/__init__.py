"""Many mods, releases or files in one request, the same for everyone: only what is public and free."""
