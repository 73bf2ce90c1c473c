"""The mod editor's page. Its JavaScript is in `static/js/editor`."""
