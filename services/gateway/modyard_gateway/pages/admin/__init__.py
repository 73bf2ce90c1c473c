"""The admins' area. A new section is a router in `routes.py` and a line in `templates/frame.html`."""
