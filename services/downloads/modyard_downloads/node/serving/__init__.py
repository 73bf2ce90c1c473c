"""The download routes, and the responses that Python sends when nginx does not."""
