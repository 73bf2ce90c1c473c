"""robots.txt and the sitemap, for search engines."""
