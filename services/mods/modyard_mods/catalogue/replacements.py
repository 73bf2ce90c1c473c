"""A deprecated mod's replacement. It is looked up on every read, so that one which is hidden later stays hidden."""

from sqlalchemy import func, select

from modyard_mods.tables import Mod

_other = Mod.__table__.alias("replacing")

REPLACEMENT_COLUMN = (
    select(_other.c.slug + " " + _other.c.title)
    # `coalesce` stops the planner from using an index on `public`, which would scan every public mod.
    .where(_other.c.id == Mod.__table__.c.replacement_id, func.coalesce(_other.c.public, False))
    .label("replacement")
)


def parse_replacement(column: str | None) -> dict[str, str] | None:
    return dict(zip(("slug", "title"), column.split(" ", 1), strict=True)) if column else None
