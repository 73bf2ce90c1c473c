"""The routes of ContentDB that Luanti's content browser calls."""
