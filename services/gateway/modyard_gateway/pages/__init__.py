"""The HTML pages. Each feature is a package with its routes and a `templates` folder."""
