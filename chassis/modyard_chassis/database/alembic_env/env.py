"""Alembic runs this with the connection and the transaction that `migrations.py` has opened."""

from alembic import context

context.configure(**context.config.attributes, render_as_batch=True)
context.run_migrations()
