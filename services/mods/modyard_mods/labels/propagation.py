"""Applies a label's renaming or removal to all the mods that have it, without loading each mod in full."""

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
    """Replace the label, or remove it if `new` is None. Each mod's revision goes up, so open editors notice."""

    def replace_in_list(names: list[str]) -> list[str]:
        return kind.sort_names(filter(None, (new if name == old else name for name in names)))

    def replace_in_json(serialized: str) -> str:
        document = from_json(serialized)
        for release in document["releases"]:
            release["game_versions"] = replace_in_list(release["game_versions"])
        return to_json(document).decode()

    # This looks for the quoted name in the JSON text. It may match a few extra rows, whose labels stay as they are.
    column = Mod.tags if kind is LabelKind.TAG else Release.game_versions
    may_have_label = cast(column, Text).contains(json.dumps(old), autoescape=True)
    if kind is LabelKind.TAG:
        await _rewrite_column(transaction, may_have_label, Mod.tags, replace_in_list)
        return
    for json_column in (Mod.contents, Mod.whole_contents, Mod.definition):
        affected = Mod.id.in_(select(Release.mod_id).where(may_have_label)) & json_column.is_not(None)
        await _rewrite_column(transaction, affected, json_column, replace_in_json)
    for release in await transaction.scalars(select(Release).where(may_have_label)):
        release.game_versions = replace_in_list(release.game_versions)


async def _rewrite_column(
    transaction: Transaction,
    condition: ColumnElement[bool],
    column: InstrumentedAttribute[Any],
    change: Callable[[Any], Any],
) -> None:
    rows = await transaction.execute(
        select(Mod.id, Mod.revision, column).where(condition).order_by(Mod.id).with_for_update()
    )
    if changes := [
        {"id": mod_id, "revision": revision + 1, column.key: change(value)} for mod_id, revision, value in rows
    ]:
        await transaction.execute(update(Mod), changes)
