"""Run by Alembic, on the connection and in the transaction that `migrating` has opened."""

from alembic import context

context.configure(**context.config.attributes, render_as_batch=True)
context.run_migrations()
