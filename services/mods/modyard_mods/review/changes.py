"""What a submission changes, against the last file that was approved."""

from collections.abc import Iterable, Mapping
from uuid import UUID

from pydantic import BaseModel, Field
from sqlalchemy import select

from modyard_chassis.runtime import Runtime
from modyard_contracts.uploads import Purpose
from modyard_mods.releases.entries import entries_of
from modyard_mods.review.queue import Submission
from modyard_mods.tables import File, Release, Review

_SHOWN = 500


class Names(BaseModel):
    items: list[str] = Field(description=f"The first {_SHOWN}.")
    total: int

    @classmethod
    def of(cls, names: Iterable[str]) -> "Names":
        ordered = sorted(names)
        return cls(items=ordered[:_SHOWN], total=len(ordered))


class Changes(BaseModel):
    since: UUID = Field(description="The file it is compared with: the latest of the same name, else the latest.")
    name: str
    version: str
    added: Names
    removed: Names
    changed: Names


async def changes_in(runtime: Runtime, submission: Submission) -> Changes | None:
    approved = File.mod_id == submission.mod.id, File.purpose == Purpose.RESOURCE, File.review == Review.APPROVED
    latest = (
        select(File.id, File.name, Release.version)
        .join(Release, Release.id == File.release_id)
        .where(*approved, File.archived_at.is_(None))
        .order_by((File.name == submission.name).desc(), Release.released_at.desc(), File.added_at.desc())
    )
    async with runtime.db.connect() as connection:
        earlier = (await connection.execute(latest.limit(1))).first()
    if earlier is None:
        return None
    old, new = await _contents(runtime, earlier.id), await _contents(runtime, submission.id)
    if old.keys().isdisjoint(new):  # as when the folder around it all has the version in its name
        old, new = _unwrapped(old), _unwrapped(new)
    return Changes(
        since=earlier.id,
        name=earlier.name,
        version=earlier.version,
        added=Names.of(new.keys() - old.keys()),
        removed=Names.of(old.keys() - new.keys()),
        changed=Names.of(name for name in old.keys() & new.keys() if old[name] != new[name]),
    )


async def _contents(runtime: Runtime, file_id: UUID) -> Mapping[str, str]:
    return {entry.name: entry.sha256 async for entry in entries_of(runtime, file_id)}


def _unwrapped(contents: Mapping[str, str]) -> Mapping[str, str]:
    tops = {name.partition("/")[:2] for name in contents}
    if len(tops) != 1 or not next(iter(tops))[1]:
        return contents
    return {name.partition("/")[2]: digest for name, digest in contents.items()}
