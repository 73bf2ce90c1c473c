"""The recursive query for everything below an item."""

from uuid import UUID

from sqlalchemy import CTE, Integer, literal_column, select

from modyard_folders.tables import Item


def subtree(top: UUID) -> CTE:
    """Select the `id` and `level` of an item and its descendants."""
    tree = select(Item.id, literal_column("0", Integer).label("level")).where(Item.id == top)
    below = tree.cte("below", recursive=True, nesting=True)
    children = select(Item.id, below.c.level + 1).join(below, Item.parent_id == below.c.id)
    return below.union_all(children)
