"""NEW"""

from uuid import UUID

from sqlalchemy import CTE, ColumnElement, Integer, literal_column, select

from modyard_folders.tables import Item


def subtree(top: UUID, *passing: ColumnElement[bool]) -> CTE:
    """`id` and `level` of an item and of what is below it, as far down as `passing` holds."""
    tree = select(Item.id, literal_column("0", Integer).label("level")).where(Item.id == top)
    below = tree.cte("below", recursive=True, nesting=True)
    children = select(Item.id, below.c.level + 1).join(below, Item.parent_id == below.c.id)
    return below.union_all(children.where(*passing))
