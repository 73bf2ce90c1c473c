"""Loading a mod and checking access are one call, so that no route can forget the check."""

from typing import Any
from uuid import UUID

from sqlalchemy import ColumnElement, Row, Select, bindparam, select
from sqlalchemy.ext.asyncio import AsyncConnection

from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import Forbidden, NotFound, Problem
from modyard_chassis.read_models import id_or_slug
from modyard_contracts.access import may_edit, may_see
from modyard_contracts.accounts import Identity
from modyard_mods.catalogue.serialization import VIEW_COLUMNS
from modyard_mods.dependencies.links import RELATED_MOD_COLUMNS
from modyard_mods.tables import Mod

_MOD_ROW = select(*VIEW_COLUMNS, *RELATED_MOD_COLUMNS, *Mod.__table__.c["public", "in_review", "archived"])
_BY_ID: Select[Any] = _MOD_ROW.where(Mod.__table__.c.id == bindparam("reference"))
_BY_SLUG: Select[Any] = _MOD_ROW.where(Mod.__table__.c.slug == bindparam("reference"))


def mod_not_found() -> NotFound:
    return NotFound("mod_not_found", "There is no such mod.")


def matches_reference(reference: str) -> ColumnElement[bool]:
    key = id_or_slug(reference)
    return Mod.id == key if isinstance(key, UUID) else Mod.slug == key


async def load_visible_mod(connection: AsyncConnection, reference: str, viewer: Identity | None) -> Row[Any]:
    key = id_or_slug(reference)
    row = (await connection.execute(_BY_ID if isinstance(key, UUID) else _BY_SLUG, {"reference": key})).first()
    if row is None or not may_see(row, viewer):
        raise mod_not_found()
    return row


async def load_editable_mod(connection: AsyncConnection, reference: str, user: Identity) -> Row[Any]:
    row = await load_visible_mod(connection, reference, user)
    if not may_edit(row, user):
        raise Forbidden("not_your_mod", "Only a mod's author can change it.")
    return row


async def lock_editable_mod(transaction: Transaction, reference: str, user: Identity, *, archived: bool = False) -> Mod:
    """The whole mod, which nobody else can change until the transaction ends."""
    mod = await transaction.scalar(select(Mod).where(matches_reference(reference)).with_for_update())
    if archived and mod and mod.archived and not mod.purged and may_edit(mod, user):
        return mod
    await load_editable_mod(await transaction.connection(), reference, user)
    if mod is None:  # created between the two queries
        raise mod_not_found()
    return mod


def check_revision(revision: int, if_match: str | None) -> None:
    if if_match is None:
        return
    # A proxy that compresses the answer makes its ETag weak, and people send the bare number. Both mean the revision.
    known = {tag.strip().removeprefix("W/").strip('"') for tag in if_match.split(",")}
    if known.isdisjoint({"*", str(revision)}):
        detail = "Someone has changed this mod since you loaded it. Load it again, and apply your changes to that."
        raise Problem("edit_conflict", detail, status=412, headers={"ETag": f'"{revision}"'})
