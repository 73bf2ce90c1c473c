"""The queue: the files that wait, of mods that their authors have published. A submission's id is its file's."""

from datetime import datetime
from typing import Any
from uuid import UUID

from pydantic import BaseModel, Field
from sqlalchemy import ColumnElement, Row, and_, func, or_, select
from sqlalchemy.ext.asyncio import AsyncConnection

from modyard_chassis.database.columns import now
from modyard_chassis.problems import NotFound
from modyard_contracts.accounts import Identity
from modyard_contracts.addresses import file_url
from modyard_contracts.uploads import Scan
from modyard_mods.catalogue.views import MOD_REFERENCE, ModReference, WithheldFile
from modyard_mods.tables import File, Mod, Release, Review

_PLACES = (
    select(File.id, func.row_number().over(order_by=(File.submitted_at, File.id)).label("place"))
    .where(File.submitted_at.is_not(None))
    .subquery()
)
_SUBMISSIONS = (
    select(*File.__table__.columns, Release.version, Release.changelog_html, _PLACES.c.place, *MOD_REFERENCE)
    .join_from(File, Mod, Mod.id == File.mod_id)
    .join(Release, Release.id == File.release_id)
)
QUEUE = _SUBMISSIONS.join(_PLACES, _PLACES.c.id == File.id).order_by(_PLACES.c.place)
ANY_STATE = _SUBMISSIONS.outerjoin(_PLACES, _PLACES.c.id == File.id)


class Submission(BaseModel):
    id: UUID = Field(description="Also the id of the file.")
    mod: ModReference
    name: str
    original_name: str
    version: str
    description: str
    size: int
    sha256: str
    url: str = Field(description="A reviewer's download, which is not counted.")
    state: Review
    refusal: str | None
    submitted_at: datetime | None
    place: int | None
    claimed_by: str | None = Field(description="A username, for as long as the claim lasts.")
    claimed_until: datetime | None
    entries: int
    executables: int
    scan: Scan

    @classmethod
    def of(cls, row: Row[*tuple[Any, ...]]) -> "Submission":
        lapsed = {} if row.claimed_until and row.claimed_until > now() else {"claimed_by": None, "claimed_until": None}
        url = file_url(row.mod_slug, row.name, row.version, row.sha256, replaceable=True)
        return cls.model_validate(
            {**row._mapping, "mod": ModReference.of(row), "state": row.review, "url": url} | lapsed
        )


def no_such_submission() -> NotFound:
    return NotFound("submission_not_found", "This is not in the queue. It may have been decided or withdrawn.")


def free_for(reviewer: Identity) -> ColumnElement[bool]:
    return or_(File.claimed_until.is_(None), File.claimed_until <= now(), File.claimed_by == reviewer.username)


async def places_of(connection: AsyncConnection, mod_id: UUID) -> dict[str, int]:
    own = select(_PLACES).join(File, File.id == _PLACES.c.id).where(File.mod_id == mod_id)
    return {str(row.id): row.place for row in await connection.execute(own)}


async def standing_of(connection: AsyncConnection, mod_ids: list[UUID]) -> dict[UUID, dict[str, Any]]:
    """What an OwnCard adds to a card, for all of these mods at once."""
    withheld = and_(File.mod_id == Mod.id, File.review != Review.APPROVED, File.archived_at.is_(None))
    query = (
        select(Mod.id, Mod.takedown_reason, File.name, Release.version, File.review, File.refusal, _PLACES.c.place)
        .outerjoin_from(Mod, File, withheld)
        .outerjoin(Release, Release.id == File.release_id)
        .outerjoin(_PLACES, _PLACES.c.id == File.id)
        .where(Mod.id.in_(mod_ids))
        .order_by(File.position)
    )
    found: dict[UUID, dict[str, Any]] = {}
    for row in await connection.execute(query):
        standing = found.setdefault(row.id, {"takedown_reason": row.takedown_reason, "withheld": []})
        if row.name is not None:
            standing["withheld"].append(WithheldFile.model_validate(row, from_attributes=True))
    return found
