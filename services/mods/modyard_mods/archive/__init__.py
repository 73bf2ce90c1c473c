"""The archive: what was deleted, until it is restored or an admin purges it."""
