from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import AfterValidator, BaseModel, Field
from sqlalchemy import func, select
from sqlalchemy.ext.asyncio import AsyncConnection

from modyard_chassis.database.engine import Transaction
from modyard_chassis.text.fields import Line
from modyard_chassis.web.dependencies import Admin, RuntimeDep
from modyard_chassis.web.pagination import Page, Pagination
from modyard_contracts.audit import ActionTaken
from modyard_mods.labels import rules
from modyard_mods.moderation import log
from modyard_mods.tables import Kind, Label, tallies

router = APIRouter(prefix="/api/v1", tags=["Tags and game versions"])

_COUNTED = select(Label.name, Label.description, Label.group, func.coalesce(tallies.c.mods, 0).label("mods")).outerjoin(
    tallies, tallies.c.facet == Label.facet
)


def _addressable(name: str) -> str:
    if not {".", "..", ""}.isdisjoint(name.split("/")):
        raise ValueError("A name must have more than dots before and after each slash")
    return name


Name = Annotated[rules.LabelName, AfterValidator(_addressable)]
Description = Annotated[Line, Field(max_length=500)]
Group = Annotated[Line, Field(max_length=64, description="Like `game` or `kind`. Empty means none.")]


class GameVersionView(BaseModel, from_attributes=True):
    name: str
    mods: int = Field(description="How many public mods carry it.")


class TagView(GameVersionView):
    description: str
    group: str | None


class GameVersionName(BaseModel, extra="forbid"):
    name: Name


class NewTag(BaseModel, extra="forbid"):
    name: Name
    description: Description = ""
    group: Group | None = None


class TagChange(BaseModel, extra="forbid"):
    name: Name | None = None
    description: Description | None = None
    group: Group | None = None


class LabelPaging(Pagination):
    per_page: Annotated[int, Field(ge=1, le=1000)] = 1000


Paged = Annotated[LabelPaging, Query()]


@router.get("/tags")
async def list_tags(runtime: RuntimeDep, paging: Paged) -> Page[TagView]:
    """The tags that a mod can carry."""
    async with runtime.db.connect() as connection:
        return Page[TagView].model_validate(await _page(connection, Kind.TAG, paging))


@router.post("/tags", status_code=201)
async def create_tag(runtime: RuntimeDep, admin: Admin, new: NewTag) -> TagView:
    """Add a tag to the list."""
    async with runtime.db.write() as transaction:
        tag = await rules.add(transaction, Kind.TAG, new.name, new.description, new.group or None)
        log.write(transaction, ActionTaken.by(admin, "tag.added", tag.name))
        return TagView.model_validate(await _counted(transaction, tag))


@router.patch("/tags/{name:path}")
async def edit_tag(runtime: RuntimeDep, admin: Admin, name: str, change: TagChange) -> TagView:
    """Change a tag. A new name reaches every mod that carries it."""
    async with runtime.db.write() as transaction:
        tag = await rules.locked(transaction, Kind.TAG, name)
        log.write(transaction, ActionTaken.by(admin, "tag.edited", tag.name, _renamed(tag, change.name)))
        await rules.rename(transaction, tag, change.name or tag.name)
        if change.description is not None:
            tag.description = change.description
        if "group" in change.model_fields_set:
            tag.group = change.group or None
        return TagView.model_validate(await _counted(transaction, tag))


@router.delete("/tags/{name:path}", status_code=204)
async def delete_tag(runtime: RuntimeDep, admin: Admin, name: str) -> None:
    """Take a tag off the list, and off every mod that carries it."""
    async with runtime.db.write() as transaction:
        await rules.remove(transaction, await rules.locked(transaction, Kind.TAG, name))
        log.write(transaction, ActionTaken.by(admin, "tag.deleted", name))


@router.get("/game-versions")
async def list_game_versions(runtime: RuntimeDep, paging: Paged) -> Page[GameVersionView]:
    """The versions of the game that a release can be for, newest first."""
    async with runtime.db.connect() as connection:
        return Page[GameVersionView].model_validate(await _page(connection, Kind.GAME_VERSION, paging))


@router.post("/game-versions", status_code=201)
async def create_game_version(runtime: RuntimeDep, admin: Admin, new: GameVersionName) -> GameVersionView:
    """Add a game version to the list."""
    async with runtime.db.write() as transaction:
        version = await rules.add(transaction, Kind.GAME_VERSION, new.name)
        log.write(transaction, ActionTaken.by(admin, "game-version.added", version.name))
        return GameVersionView.model_validate(await _counted(transaction, version))


@router.patch("/game-versions/{name:path}")
async def rename_game_version(runtime: RuntimeDep, admin: Admin, name: str, change: GameVersionName) -> GameVersionView:
    """The new name reaches every release that carries it."""
    async with runtime.db.write() as transaction:
        version = await rules.locked(transaction, Kind.GAME_VERSION, name)
        renamed = _renamed(version, change.name)
        log.write(transaction, ActionTaken.by(admin, "game-version.edited", version.name, renamed))
        await rules.rename(transaction, version, change.name)
        return GameVersionView.model_validate(await _counted(transaction, version))


@router.delete("/game-versions/{name:path}", status_code=204)
async def delete_game_version(runtime: RuntimeDep, admin: Admin, name: str) -> None:
    """Take a game version off the list, and off every release that carries it."""
    async with runtime.db.write() as transaction:
        await rules.remove(transaction, await rules.locked(transaction, Kind.GAME_VERSION, name))
        log.write(transaction, ActionTaken.by(admin, "game-version.deleted", name))


def _renamed(label: Label, name: str | None) -> str:
    return "" if name in (None, label.name) else f"Renamed to {name}"


async def _page(connection: AsyncConnection, kind: Kind, paging: Pagination) -> dict[str, object]:
    rows = {row.name: row for row in await connection.execute(_COUNTED.where(Label.kind == kind))}
    names = kind.in_order(rows)[paging.offset : paging.offset + paging.per_page]
    return {"items": [rows[name] for name in names], "total": len(rows)}


async def _counted(transaction: Transaction, label: Label) -> object:
    await transaction.flush()
    return (await transaction.execute(_COUNTED.where(Label.facet == label.facet))).one()
