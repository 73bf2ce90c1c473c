"""A service's own database: connections and transactions, migrations, the outbox and column types."""
