"""Labels are tags and game versions: two lists that admins maintain and authors choose from."""
