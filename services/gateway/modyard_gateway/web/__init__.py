"""What every page is built with: the page context, forms, URLs, templates, static files and error pages."""
