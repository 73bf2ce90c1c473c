"""A label's new name, or its end, on all the mods that carry it, without loading each of them whole."""

import json
from collections.abc import Callable
from typing import Any

from pydantic_core import from_json, to_json
from sqlalchemy import ColumnElement, Text, cast, select, update
from sqlalchemy.orm import InstrumentedAttribute

from modyard_chassis.database.engine import Transaction
from modyard_mods.labels.tables import LabelKind
from modyard_mods.tables import Mod, Release


async def replace_on_mods(transaction: Transaction, kind: LabelKind, old: str, new: str | None) -> None:
    """Each mod's revision goes up, so that an editor that is open hears of it."""

    def replaced(names: list[str]) -> list[str]:
        return kind.in_order(filter(None, (new if name == old else name for name in names)))

    def with_replaced(stored: str) -> str:
        document = from_json(stored)
        for release in document["releases"]:
            release["game_versions"] = replaced(release["game_versions"])
        return to_json(document).decode()

    # The name in its quotes, within the JSON. That may find a few too many, to which nothing happens.
    column = Mod.tags if kind is LabelKind.TAG else Release.game_versions
    may_carry = cast(column, Text).contains(json.dumps(old), autoescape=True)
    if kind is LabelKind.TAG:
        await _rewrite_column(transaction, may_carry, Mod.tags, replaced)
        return
    for stored in (Mod.contents, Mod.whole_contents, Mod.definition):
        carrying = Mod.id.in_(select(Release.mod_id).where(may_carry)) & stored.is_not(None)
        await _rewrite_column(transaction, carrying, stored, with_replaced)
    for release in await transaction.scalars(select(Release).where(may_carry)):
        release.game_versions = replaced(release.game_versions)


async def _rewrite_column(
    transaction: Transaction,
    which: ColumnElement[bool],
    column: InstrumentedAttribute[Any],
    change: Callable[[Any], Any],
) -> None:
    rows = await transaction.execute(
        select(Mod.id, Mod.revision, column).where(which).order_by(Mod.id).with_for_update()
    )
    if changes := [{"id": key, "revision": revision + 1, column.key: change(value)} for key, revision, value in rows]:
        await transaction.execute(update(Mod), changes)
