"""Search by name or text. The index is ordinary tables, so that SQLite and PostgreSQL give the same answers."""
