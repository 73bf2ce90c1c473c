"""Count each client once for each mod and day, and work out those counts for the downloads that are stored."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

# The last week's clients are still known, by keys of the form `<file id>/<client>`, so those days are exact.
_COPY_CLIENTS = """
INSERT INTO daily_mod_clients (day, key)
SELECT DISTINCT c.day, replace(CAST(f.mod_id AS TEXT), '-', '') || substr(c.key, 33)
FROM daily_clients c JOIN file_totals f ON f.file_id = CAST(substr(c.key, 1, 32) AS {uuid})
"""
_COUNT_KNOWN_DAYS = """
INSERT INTO mod_days (mod_id, day, clients)
SELECT CAST(substr(key, 1, 32) AS {uuid}), day, count(*) FROM daily_mod_clients GROUP BY 1, 2
"""
# An earlier day gets the unique downloads of its busiest release. That number counts a client for each file, so it is
# capped at all the downloads of the mod's busiest file: one bundle of 40 files then counts once.
_ESTIMATE_EARLIER_DAYS = """
INSERT INTO mod_days (mod_id, day, clients)
SELECT r.mod_id, r.day, CASE WHEN r.clients < f.downloads THEN r.clients ELSE f.downloads END
FROM (SELECT mod_id, day, max(unique_downloads) AS clients FROM release_days GROUP BY mod_id, day) r
JOIN (SELECT mod_id, max(downloads) AS downloads FROM file_totals GROUP BY mod_id) f ON f.mod_id = r.mod_id
WHERE r.clients > 0 AND NOT EXISTS (SELECT 1 FROM mod_days d WHERE d.mod_id = r.mod_id AND d.day = r.day)
"""
_SUM_DAYS = """
UPDATE mod_totals SET popularity = (SELECT coalesce(sum(clients), 0) FROM mod_days d WHERE d.mod_id = mod_totals.mod_id)
"""


def upgrade() -> None:
    op.add_column("mod_totals", sa.Column("popularity", sa.BigInteger(), nullable=False, server_default="0"))
    op.create_table(
        "mod_days",
        sa.Column("mod_id", sa.Uuid(), nullable=False),
        sa.Column("day", sa.Date(), nullable=False),
        sa.Column("clients", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("mod_id", "day", name=op.f("pk_mod_days")),
    )
    op.create_table(
        "daily_mod_clients",
        sa.Column("day", sa.Date(), nullable=False),
        sa.Column("key", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("day", "key", name=op.f("pk_daily_mod_clients")),
    )
    uuid = sa.Uuid().compile(dialect=op.get_bind().dialect)
    for statement in (_COPY_CLIENTS, _COUNT_KNOWN_DAYS, _ESTIMATE_EARLIER_DAYS, _SUM_DAYS):
        op.execute(statement.format(uuid=uuid))
