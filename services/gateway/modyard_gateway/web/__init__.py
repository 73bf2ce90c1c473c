"""What every page is built with: the visit, forms, templates, static files and error pages."""
