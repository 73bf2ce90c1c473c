"""Add games, channels and file types."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.create_table(
        "games",
        sa.Column("slug", sa.Text(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("profile", sa.Text(), nullable=False),
        sa.Column("additions", sa.JSON(), nullable=False),
        sa.Column("cover", sa.LargeBinary(), nullable=True),
        sa.Column("cover_sha256", sa.Text(), nullable=True),
        sa.PrimaryKeyConstraint("slug", name=op.f("pk_games")),
    )

    with op.batch_alter_table("labels", schema=None) as batch_op:
        batch_op.add_column(sa.Column("game", sa.Text(), nullable=True))

    with op.batch_alter_table("files", schema=None) as batch_op:
        batch_op.add_column(sa.Column("extension", sa.Text(), server_default="zip", nullable=False))
        batch_op.add_column(sa.Column("manifest", sa.JSON(none_as_null=True), nullable=True))

    with op.batch_alter_table("mods", schema=None) as batch_op:
        batch_op.add_column(sa.Column("game", sa.Text(), server_default="default", nullable=False))
        batch_op.add_column(sa.Column("game_name", sa.Text(), server_default="Default game", nullable=False))
        batch_op.add_column(sa.Column("native_id", sa.Text(), nullable=True))
        batch_op.add_column(sa.Column("kind", sa.Text(), server_default="mod", nullable=False))
        # Every existing mod is stale, so the service rewrites its stored JSON when it starts.
        batch_op.add_column(sa.Column("stale", sa.Boolean(), server_default=sa.true(), nullable=False))
        batch_op.create_index(batch_op.f("ix_mods_stale"), ["stale"], unique=False)
        batch_op.create_index(batch_op.f("ix_mods_game"), ["game"], unique=False)

    with op.batch_alter_table("links", schema=None) as batch_op:
        batch_op.add_column(sa.Column("game", sa.Text(), server_default="default", nullable=False))
        batch_op.add_column(sa.Column("claimed_at", sa.DateTime(timezone=True), nullable=True))

    with op.batch_alter_table("releases", schema=None) as batch_op:
        batch_op.add_column(sa.Column("loaders", sa.JSON(), server_default="[]", nullable=False))
        batch_op.add_column(sa.Column("chosen_channel", sa.Text(), nullable=True))

    # Game versions go to the default game. Tags stay shared by all games.
    op.execute("UPDATE labels SET game = 'default', facet = 'default/' || facet WHERE kind = 'game_version'")
    op.execute("INSERT INTO facets (mod_id, facet, public) SELECT mod_id, 'default/' || facet, public FROM facets")
    op.execute("INSERT INTO tallies (facet, mods) SELECT 'default/' || facet, mods FROM tallies")

    # A file that was uploaded as `lamp.jar` was named `lamp.jar`, and was served as `lamp.jar.zip`.
    set_extension = sa.text(
        "UPDATE files SET extension = :extension "
        "WHERE purpose = 'resource' AND lower(name) LIKE :ending AND lower(original_name) LIKE :ending"
    )
    for extension in ("jar", "mrpack", "pk3"):
        op.execute(set_extension.bindparams(extension=extension, ending=f"%.{extension}"))
