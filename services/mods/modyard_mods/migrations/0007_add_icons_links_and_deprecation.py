"""Add icons, links, deprecation, and the labels and the mean of stars that cards show."""

from datetime import UTC, time

import sqlalchemy as sa
from alembic import op

from modyard_chassis.database.columns import UtcDateTime

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    for name in ("source_url", "issues_url", "video_url", "deprecation_note"):
        op.add_column("mods", sa.Column(name, sa.Text(), nullable=False, server_default=""))
    for column in (
        sa.Column("deprecated", sa.Boolean(), nullable=False, server_default=sa.false()),
        sa.Column("replacement_id", sa.Uuid(), nullable=True),
        sa.Column("icon", sa.Text(), nullable=True),
        sa.Column("game_versions", sa.JSON(), nullable=False, server_default="[]"),
        sa.Column("loaders", sa.JSON(), nullable=False, server_default="[]"),
        sa.Column("stars_mean", sa.Double(), nullable=True),
        sa.Column("stars_stale", sa.Boolean(), nullable=False, server_default=sa.false()),
    ):
        op.add_column("mods", column)
    op.add_column("files", sa.Column("is_icon", sa.Boolean(), nullable=False, server_default=sa.false()))
    op.create_index(op.f("ix_mods_stars_stale"), "mods", ["stars_stale"])
    # `stars` includes an imaginary review of 3, and is rounded. This estimate stays until votes has been asked.
    op.execute(
        "UPDATE mods SET stars_mean = (round(stars * (reviews + 1)) - 3) / reviews, stars_stale = true "
        "WHERE reviews > 0"
    )
    op.execute("UPDATE mods SET stars_mean = 5 WHERE stars_mean > 5")
    op.execute("UPDATE mods SET stars_mean = 0 WHERE stars_mean < 0")
    _restore_release_times()
    # The service then derives each mod's labels, and chooses its default release again.
    op.execute("UPDATE mods SET stale = true")


def _restore_release_times() -> None:
    """A release that was dated back to the start of the day of its upload gets the time of that upload."""
    releases = sa.table("releases", sa.column("id", sa.Uuid()), sa.column("released_at", UtcDateTime()))
    files = sa.table("files", sa.column("release_id", sa.Uuid()), sa.column("added_at", UtcDateTime()))
    query = sa.select(releases, files.c.added_at).join(files, files.c.release_id == releases.c.id)
    query = query.where(files.c.added_at > releases.c.released_at).order_by(files.c.added_at.desc())
    connection = op.get_bind()
    times = {
        release_id: added_at
        for release_id, released_at, added_at in connection.execute(query)
        if released_at.astimezone(UTC).time() == time() and (added_at - released_at).days == 0
    }
    for release_id, added_at in times.items():
        connection.execute(releases.update().where(releases.c.id == release_id).values(released_at=added_at))
