"""Lists of mods: filtered, sorted and paged in two queries."""

from collections.abc import Sequence
from typing import Annotated, Any, Literal

from pydantic import Field
from sqlalchemy import ColumnElement, Row, false, func, or_, select, true
from sqlalchemy.ext.asyncio import AsyncConnection

from modyard_chassis.web.paging import Paging
from modyard_contracts.accounts import Identity
from modyard_mods.catalogue.views import ModCard
from modyard_mods.names import folded
from modyard_mods.tables import Mod, ModTag

Sort = Literal["popular", "downloads", "new", "updated", "title"]

_CARD = [column for column in Mod.__table__.columns if column.name in ModCard.model_fields]
_CARD += Mod.__table__.c["owner_id", "owner_name", "tag_names"]
_ORDERS: dict[Sort, Sequence[ColumnElement[Any]]] = {
    "popular": (Mod.unique_downloads.desc(), Mod.id.desc()),
    "downloads": (Mod.downloads.desc(), Mod.id.desc()),
    "new": (Mod.published_at.desc(), Mod.id.desc()),
    "updated": (Mod.updated_at.desc(), Mod.id.desc()),
    "title": (Mod.folded_title.asc(), Mod.id.asc()),
}


class Wanted(Paging):
    q: Annotated[str, Field(max_length=1000)] = ""
    within: Literal["name", "all"] = Field("name", alias="in", description="`all` adds summary and description.")
    tag: list[str] = Field([], max_length=50)
    sort: Sort = "popular"
    mine: bool = Field(False, description="The caller's own mods, drafts among them.")


async def listed(connection: AsyncConnection, wanted: Wanted, owner: Identity | None) -> tuple[Sequence[Row[Any]], int]:
    conditions = [Mod.owner_id == owner.id, Mod.archived == false()] if owner else [Mod.public == true()]
    conditions += [Mod.id.in_(select(ModTag.mod_id).where(ModTag.tag == tag)) for tag in wanted.tag if tag]
    for word in folded(wanted.q).split():
        texts = (Mod.folded_title, Mod.slug, *((Mod.summary, Mod.description) if wanted.within == "all" else ()))
        conditions.append(or_(*(text.icontains(word) for text in texts)))
    total = await connection.scalar(select(func.count()).select_from(Mod).where(*conditions))
    page = select(*_CARD).where(*conditions).order_by(*_ORDERS[wanted.sort])
    return (await connection.execute(page.offset(wanted.offset).limit(wanted.per_page))).all(), total or 0
