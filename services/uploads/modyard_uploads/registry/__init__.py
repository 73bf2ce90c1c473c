"""The upload types, and the sizes that each allows for a media type. Admins keep them; nothing caches them."""
