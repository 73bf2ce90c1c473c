"""Each function here loads a mod and checks access in one call, so that no route can forget the check."""

from typing import Any
from uuid import UUID

from sqlalchemy import ColumnElement, Row, Select, bindparam, select
from sqlalchemy.ext.asyncio import AsyncConnection

from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import Forbidden, NotFound, Problem
from modyard_chassis.read_models import id_or_slug
from modyard_chassis.web.dependencies import check_account_wide
from modyard_contracts.access import may_edit, may_see
from modyard_contracts.accounts import Identity
from modyard_mods.catalogue.serialization import VIEW_COLUMNS
from modyard_mods.dependencies.related import RELATED_MOD_COLUMNS
from modyard_mods.tables import Mod

_MOD_ROW = select(
    *VIEW_COLUMNS, *RELATED_MOD_COLUMNS, *Mod.__table__.c["element_key", "public", "in_review", "archived"]
)
_BY_ID: Select[Any] = _MOD_ROW.where(Mod.__table__.c.id == bindparam("reference"))
_BY_SLUG: Select[Any] = _MOD_ROW.where(Mod.__table__.c.slug == bindparam("reference"))


def mod_not_found() -> NotFound:
    return NotFound("mod_not_found", "There is no such mod.")


def matches_reference(reference: str) -> ColumnElement[bool]:
    """A reference is a mod's UUID or its slug."""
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
        check_account_wide(user)
        raise Forbidden("not_your_mod", "Only a mod's author can change it.")
    return row


async def lock_editable_mod(
    transaction: Transaction, reference: str, user: Identity, *, allow_archived: bool = False
) -> Mod:
    """Load the whole mod, and lock it until the transaction ends."""
    mod = await transaction.scalar(select(Mod).where(matches_reference(reference)).with_for_update())
    if allow_archived and mod and mod.archived and not mod.purged and may_edit(mod, user):
        return mod
    await load_editable_mod(await transaction.connection(), reference, user)
    # The mod was created between the two queries.
    if mod is None:
        raise mod_not_found()
    return mod


def check_revision(revision: int, if_match: str | None) -> None:
    if if_match is None:
        return
    # A compressing proxy makes the ETag weak, and people send the bare number. Both are accepted as the revision.
    etags = {tag.strip().removeprefix("W/").strip('"') for tag in if_match.split(",")}
    if etags.isdisjoint({"*", str(revision)}):
        detail = "Someone has changed this mod since you loaded it. Load it again, and apply your changes to that."
        raise Problem("edit_conflict", detail, status=412, headers={"ETag": f'"{revision}"'})
