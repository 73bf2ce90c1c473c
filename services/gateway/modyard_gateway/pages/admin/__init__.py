"""The admin pages. To add a section, add its router in `routes.py` and a line in `templates/base.html`."""
