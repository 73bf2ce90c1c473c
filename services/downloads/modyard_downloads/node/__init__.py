"""A download node sends files and reports which bytes it sent. It uses only its own disk and database."""
