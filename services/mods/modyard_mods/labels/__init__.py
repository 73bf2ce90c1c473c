"""Labels are tags, game versions and loaders: lists that admins maintain and authors choose from."""
