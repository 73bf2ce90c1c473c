"""Tags and game versions: the two lists that admins keep and authors choose from."""
