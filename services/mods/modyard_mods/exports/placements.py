"""Reduces an archive's install plan, which lists every file, to a few rules: "copy this into that folder"."""

import asyncio
import hashlib
from collections.abc import Mapping
from uuid import UUID

from sqlalchemy import select

from modyard_chassis.runtime import Runtime
from modyard_formats.errors import ArchiveError
from modyard_formats.install_layout import Package, get_install_name, kept_path, plan_install
from modyard_formats.profiles import Profile
from modyard_mods.exports.tables import FilePlacements
from modyard_mods.releases.zip_entries import read_zip_entries

Placements = list[dict[str, str]]

_BATCH_SIZE = 5000


async def load_placements(runtime: Runtime, profile: Profile, files: Mapping[UUID, Package]) -> dict[UUID, Placements]:
    keys = {file_id: _cache_key(profile, package) for file_id, package in files.items()}
    ids = list(files)
    found: dict[UUID, Placements] = {}
    async with runtime.db.connect() as connection:
        for start in range(0, len(ids), _BATCH_SIZE):
            query = select(FilePlacements.__table__).where(FilePlacements.file_id.in_(ids[start : start + _BATCH_SIZE]))
            rows = await connection.execute(query)
            found |= {row.file_id: row.placements for row in rows if row.key == keys[row.file_id]}
    new = {each: await _compute(runtime, profile, each, files[each]) for each in ids if each not in found}
    if new:
        async with runtime.db.write() as transaction:
            insert = transaction.upsert(FilePlacements.__table__)
            changes = {"key": insert.excluded.key, "placements": insert.excluded.placements}
            await transaction.execute(
                insert.on_conflict_do_update(index_elements=["file_id"], set_=changes),
                [{"file_id": each, "key": keys[each], "placements": new[each]} for each in sorted(new)],
            )
    return found | new


def summarize_plan(plan: Mapping[str, str]) -> Placements:
    """Return the outermost files and folders that move as a whole, below the game's own top-level folder."""
    rules = set()
    for path, target in plan.items():
        source_parts, target_parts = path.split("/"), target.split("/")
        shared = 1
        while shared < min(len(source_parts), len(target_parts) - 1) and (
            source_parts[-shared - 1] == target_parts[-shared - 1]
        ):
            shared += 1
        rules.add(("/".join(source_parts[: len(source_parts) - shared + 1]), "/".join(target_parts[:-shared])))
    return [{"source": source, "folder": folder} for source, folder in sorted(rules)]


async def _compute(runtime: Runtime, profile: Profile, file_id: UUID, package: Package) -> Placements:
    try:
        if target := kept_path(profile, package):
            return summarize_plan({package.filename: target})
        paths = [entry.name async for entry in read_zip_entries(runtime, file_id)]
        return await asyncio.to_thread(lambda: summarize_plan(plan_install(profile, package, paths)))
    except ArchiveError:
        return []


def _cache_key(profile: Profile, package: Package) -> str:
    inputs = profile.name, profile.install, profile.folder, get_install_name(profile, package), package.filename
    return hashlib.sha256(repr(inputs).encode()).hexdigest()[:16]
