"""Reading labels, each with the number of public mods that have it."""

from sqlalchemy import func, select
from sqlalchemy.ext.asyncio import AsyncConnection

from modyard_chassis.database.engine import Transaction
from modyard_chassis.web.pagination import Pagination
from modyard_mods.catalogue.tables import facet_counts
from modyard_mods.labels.tables import Label, LabelKind

_LABELS_WITH_COUNTS = select(
    Label.name, Label.description, Label.group, func.coalesce(facet_counts.c.mods, 0).label("mods")
).outerjoin(facet_counts, facet_counts.c.facet == Label.facet)


async def list_labels(connection: AsyncConnection, kind: LabelKind, pagination: Pagination) -> dict[str, object]:
    rows = {row.name: row for row in await connection.execute(_LABELS_WITH_COUNTS.where(Label.kind == kind))}
    names = kind.sort_names(rows)[pagination.offset : pagination.offset + pagination.per_page]
    return {"items": [rows[name] for name in names], "total": len(rows)}


async def load_with_count(transaction: Transaction, label: Label) -> object:
    await transaction.flush()
    return (await transaction.execute(_LABELS_WITH_COUNTS.where(Label.facet == label.facet))).one()
