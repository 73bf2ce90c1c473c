"""Compares a submission with the mod's latest approved zip."""

from collections.abc import Mapping
from uuid import UUID

from sqlalchemy import select

from modyard_chassis.runtime import Runtime
from modyard_contracts.uploads import Purpose
from modyard_formats.file_types import ARCHIVE_EXTENSIONS
from modyard_mods.releases.zip_entries import read_zip_entries
from modyard_mods.review.schemas import EntryNames, Submission, ZipChanges
from modyard_mods.tables import FILENAME, File, Release, ReviewState


async def compare_with_approved(runtime: Runtime, submission: Submission) -> ZipChanges | None:
    approved = File.mod_id == submission.mod.id, File.purpose == Purpose.RESOURCE, File.review == ReviewState.APPROVED
    latest = (
        select(File.id, File.name, FILENAME, Release.version)
        .join(Release, Release.id == File.release_id)
        .where(*approved, File.archived_at.is_(None), File.extension.in_(ARCHIVE_EXTENSIONS))
        .order_by((File.name == submission.name).desc(), Release.released_at.desc(), File.added_at.desc())
    )
    async with runtime.db.connect() as connection:
        baseline = (await connection.execute(latest.limit(1))).first()
    if baseline is None:
        return None
    old, new = await _load_hashes(runtime, baseline.id), await _load_hashes(runtime, submission.id)
    # This happens when the wrapper folder has the version in its name.
    if old.keys().isdisjoint(new):
        old, new = _strip_wrapper_folder(old), _strip_wrapper_folder(new)
    return ZipChanges(
        since=baseline.id,
        name=baseline.name,
        filename=baseline.filename,
        version=baseline.version,
        added=EntryNames.from_names(new.keys() - old.keys()),
        removed=EntryNames.from_names(old.keys() - new.keys()),
        changed=EntryNames.from_names(name for name in old.keys() & new.keys() if old[name] != new[name]),
    )


async def _load_hashes(runtime: Runtime, file_id: UUID) -> Mapping[str, str]:
    return {entry.name: entry.sha256 async for entry in read_zip_entries(runtime, file_id)}


def _strip_wrapper_folder(contents: Mapping[str, str]) -> Mapping[str, str]:
    top_levels = {name.partition("/")[:2] for name in contents}
    if len(top_levels) != 1 or not next(iter(top_levels))[1]:
        return contents
    return {name.partition("/")[2]: digest for name, digest in contents.items()}
