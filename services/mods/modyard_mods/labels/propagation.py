"""Applies a label's addition, renaming or removal to the mods, without loading each mod in full."""

import json
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any
from uuid import UUID

from pydantic_core import from_json, to_json
from sqlalchemy import ColumnElement, Text, cast, select, true, update
from sqlalchemy.orm import InstrumentedAttribute

from modyard_chassis.database.engine import Transaction
from modyard_formats.requirements import matches_game_version
from modyard_mods.labels.queries import load_names
from modyard_mods.labels.tables import LabelKind
from modyard_mods.tables import File, Mod, Release

_COLUMNS = {LabelKind.TAG: Mod.tags, LabelKind.GAME_VERSION: Release.game_versions, LabelKind.LOADER: Release.loaders}


async def replace_on_mods(
    transaction: Transaction, kind: LabelKind, game: str | None, old: str, new: str | None
) -> None:
    """Replace the label, or remove it if `new` is None. Each mod's revision goes up, so open editors notice."""

    def replace_in_list(names: list[str]) -> list[str]:
        return kind.sort_names(dict.fromkeys(filter(None, (new if name == old else name for name in names))))

    def replace_in_json(serialized: str) -> str:
        document = from_json(serialized)
        for release in document["releases"]:
            release[column.key] = replace_in_list(release[column.key])
        return to_json(document).decode()

    # This looks for the quoted name in the JSON text. It may match a few extra rows, whose labels stay as they are.
    column = _COLUMNS[kind]
    in_game = Mod.game == game if game else true()
    may_have_label = cast(column, Text).contains(json.dumps(old), autoescape=True)
    if kind is LabelKind.TAG:
        await _rewrite_column(transaction, may_have_label & in_game, Mod.tags, replace_in_list)
        return
    has_release_with_label = Mod.id.in_(select(Release.mod_id).where(may_have_label)) & in_game
    for json_column in (Mod.contents, Mod.whole_contents, Mod.definition):
        affected = has_release_with_label & json_column.is_not(None)
        await _rewrite_column(transaction, affected, json_column, replace_in_json)
    on_cards = getattr(Mod, column.key)
    rows = await transaction.execute(select(Mod.id, on_cards).where(has_release_with_label))
    if changes := [{"id": mod_id, column.key: replace_in_list(names)} for mod_id, names in rows]:
        await transaction.execute(update(Mod), changes)
    for release in await transaction.scalars(select(Release).join(Mod).where(may_have_label, in_game)):
        setattr(release, column.key, replace_in_list(getattr(release, column.key)))


async def add_to_matching_releases(transaction: Transaction, game: str, added: Sequence[str]) -> None:
    """Add new game versions to the releases whose manifests allow them, and mark their mods as stale.

    A release that lacks an older version that its manifest allows is left alone: its author has corrected the manifest.
    """
    listed = await load_names(transaction, LabelKind.GAME_VERSION, game)
    new = set(added)

    @cache
    def find_allowed(ranges: tuple[str, ...]) -> set[str]:
        return {name for name in listed if ranges and matches_game_version(name, ranges)}

    query = select(Release.id, Release.mod_id, Release.game_versions, File.manifest["game_version_ranges"])
    query = query.join_from(Release, Mod).join(File, File.release_id == Release.id)
    query = query.where(Mod.game == game, File.manifest.is_not(None), File.archived_at.is_(None))
    versions: dict[UUID, set[str]] = {}
    mod_ids = set()
    for release_id, mod_id, current, ranges in await transaction.execute(query):
        allowed = find_allowed(tuple(ranges or ()))
        if allowed & new and allowed - new <= set(current):
            kept = (name for name in current if name.casefold() not in map(str.casefold, allowed & new))
            versions.setdefault(release_id, set(kept)).update(allowed)
            mod_ids.add(mod_id)
    if versions:
        await transaction.execute(update(Mod), [{"id": mod_id, "stale": True} for mod_id in sorted(mod_ids)])
        sort = LabelKind.GAME_VERSION.sort_names
        await transaction.execute(
            update(Release), [{"id": each, "game_versions": sort(names)} for each, names in versions.items()]
        )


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
