"""Add review holds, review levels and stored settings."""

import sqlalchemy as sa
from alembic import op

from modyard_formats.requirements import matches_game_version

revision = "0004"
down_revision = "0003"

_INSERT_HOLDS = "INSERT INTO review_holds (sha256, mod_id, cause, reason, held_at, author_id, is_open) "
_LAST_LOGGED = "(SELECT max(log.at) FROM log WHERE log.mod_id = mods.id AND log.action = '{}')"


def upgrade() -> None:
    op.create_table(
        "settings",
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("value", sa.JSON(), nullable=False),
        sa.PrimaryKeyConstraint("name", name=op.f("pk_settings")),
    )
    op.create_table(
        "review_levels",
        sa.Column("user_id", sa.Uuid(), nullable=False),
        sa.Column("level", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("user_id", name=op.f("pk_review_levels")),
    )
    op.create_table(
        "review_holds",
        sa.Column("sha256", sa.Text(), nullable=False),
        sa.Column("mod_id", sa.Uuid(), nullable=False),
        sa.Column("cause", sa.Text(), nullable=False),
        sa.Column("reason", sa.Text(), nullable=False),
        sa.Column("held_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("author_id", sa.Uuid(), nullable=False),
        sa.Column("is_open", sa.Boolean(), nullable=False),
        sa.PrimaryKeyConstraint("sha256", "mod_id", "cause", name=op.f("pk_review_holds")),
    )
    op.create_index(op.f("ix_review_holds_mod_id"), "review_holds", ["mod_id"])
    op.create_index(op.f("ix_review_holds_author_id"), "review_holds", ["author_id"])
    op.add_column("files", sa.Column("first_submitted_at", sa.DateTime(timezone=True), nullable=True))
    op.add_column("files", sa.Column("decided_with", sa.Uuid(), nullable=True))
    op.add_column("files", sa.Column("approved_early", sa.Boolean(), server_default=sa.false(), nullable=False))

    _hold_existing_files()
    _drop_labels_of_withheld_files()
    # The files of a release that are in the queue already count as having entered it together.
    op.execute(
        "UPDATE files SET submitted_at = "
        "(SELECT min(sibling.submitted_at) FROM files AS sibling WHERE sibling.release_id = files.release_id) "
        "WHERE submitted_at IS NOT NULL"
    )
    op.execute("UPDATE files SET first_submitted_at = submitted_at WHERE submitted_at IS NOT NULL")


def _hold_existing_files() -> None:
    """Removed and purged files still have their rows, so they are held too. Only the log has the times."""
    for cause, action, reason, condition in (
        ("refused", "submission.refused", "files.refusal", "files.review = 'refused'"),
        ("taken_down", "mod.taken-down", "mods.takedown_reason", "mods.takedown_reason IS NOT NULL"),
    ):
        op.execute(
            f"{_INSERT_HOLDS} SELECT files.sha256, mods.id, '{cause}', coalesce(max({reason}), ''), "
            f"coalesce({_LAST_LOGGED.format(action)}, max(files.added_at)), mods.owner_id, true "
            f"FROM files JOIN mods ON mods.id = files.mod_id WHERE files.purpose = 'resource' AND {condition} "
            "GROUP BY files.sha256, mods.id, mods.owner_id"
        )
    # A file may also have been approved without a reviewer, which closes nothing. So the log must name the file.
    op.execute(
        "UPDATE review_holds SET is_open = false WHERE EXISTS ("
        "SELECT 1 FROM mods JOIN files ON files.mod_id = mods.id JOIN log ON log.mod_id = mods.id "
        "WHERE mods.owner_id = review_holds.author_id AND files.purpose = 'resource' AND files.review = 'approved' "
        "AND files.added_at > review_holds.held_at AND log.action = 'submission.approved' "
        "AND log.at >= files.added_at AND replace(log.subject, ': ' || files.name, '') <> log.subject)"
    )


def _drop_labels_of_withheld_files() -> None:
    """A release with approved files had also taken loaders and game versions from its other files."""
    connection = op.get_bind()
    manifest = sa.column("manifest", sa.JSON)
    files = sa.table("files", sa.column("release_id"), sa.column("review"), sa.column("archived_at"), manifest)
    labels = sa.column("loaders", sa.JSON), sa.column("game_versions", sa.JSON)
    releases = sa.table("releases", sa.column("id"), sa.column("mod_id"), *labels)
    mods = sa.table("mods", sa.column("id"), sa.column("stale", sa.Boolean))
    is_live = files.c.archived_at.is_(None)
    withheld = sa.select(files.c.release_id).where(is_live, files.c.review != "approved", files.c.manifest.is_not(None))
    approved = sa.select(files.c.release_id).where(is_live, files.c.review == "approved")
    mixed = sa.select(releases).where(releases.c.id.in_(withheld), releases.c.id.in_(approved))
    for release in connection.execute(mixed).all():
        rows = connection.execute(sa.select(files).where(is_live, files.c.release_id == release.id)).all()
        kept = [row.manifest for row in rows if row.manifest and row.review == "approved"]
        others = [row.manifest for row in rows if row.manifest and row.review != "approved"]
        loaders = _collect(others, "loaders") - _collect(kept, "loaders")
        kept_ranges, other_ranges = _collect(kept, "game_version_ranges"), _collect(others, "game_version_ranges")
        values = {
            "loaders": [name for name in release.loaders if name.lower() not in loaders],
            "game_versions": [
                name
                for name in release.game_versions
                if matches_game_version(name, kept_ranges) or not matches_game_version(name, other_ranges)
            ],
        }
        connection.execute(sa.update(releases).where(releases.c.id == release.id).values(values))
        connection.execute(sa.update(mods).where(mods.c.id == release.mod_id).values(stale=True))


def _collect(manifests: list[dict[str, list[str]]], key: str) -> set[str]:
    return {each.lower() for manifest in manifests for each in manifest[key]}
