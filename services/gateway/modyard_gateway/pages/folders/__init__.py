"""The pages of team folders. Their JavaScript is in `static/js/folders`."""
