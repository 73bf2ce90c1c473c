"""Reads the review queue: the unreviewed zips of published mods. A submission's id is the id of its file."""

from typing import Any
from uuid import UUID

from sqlalchemy import ColumnElement, and_, func, or_, select, true
from sqlalchemy.ext.asyncio import AsyncConnection
from sqlalchemy.orm import aliased

from modyard_chassis.database.columns import now
from modyard_chassis.problems import NotFound
from modyard_chassis.runtime import Runtime
from modyard_chassis.web.pagination import Page, paginate
from modyard_contracts.accounts import Identity
from modyard_mods.catalogue.schemas import MOD_REFERENCE_COLUMNS, WithheldFile
from modyard_mods.moderation.queries import OPEN_REPORTS
from modyard_mods.releases.zip_entries import read_zip_entries
from modyard_mods.review.changes import compare_with_approved
from modyard_mods.review.schemas import (
    EntryNames,
    OtherFile,
    QueuedRelease,
    QueueFilters,
    ReviewCounts,
    Submission,
    SubmissionDetails,
)
from modyard_mods.review.tables import Hold
from modyard_mods.tables import FILENAME, File, Mod, Release, ReviewState

_IS_QUEUED = File.submitted_at.is_not(None)
_RELEASE_PLACES = (
    select(
        File.release_id, func.row_number().over(order_by=(func.min(File.submitted_at), File.release_id)).label("place")
    )
    .where(_IS_QUEUED)
    .group_by(File.release_id)
    .subquery()
)
_QUEUE_PLACES = (
    select(File.id, _RELEASE_PLACES.c.place)
    .join(_RELEASE_PLACES, _RELEASE_PLACES.c.release_id == File.release_id)
    .where(_IS_QUEUED)
    .subquery()
)
_LATEST_HOLD = select(Hold).where(Hold.sha256 == File.sha256).order_by(Hold.held_at.desc(), Hold.cause).limit(1)
_SUBMISSIONS = (
    select(
        *File.__table__.columns,
        FILENAME,
        Release.version,
        Release.changelog_html,
        _QUEUE_PLACES.c.place,
        _LATEST_HOLD.with_only_columns(Hold.cause).scalar_subquery().label("held"),
        _LATEST_HOLD.with_only_columns(Hold.reason).scalar_subquery().label("held_reason"),
        *MOD_REFERENCE_COLUMNS,
    )
    .join_from(File, Mod, Mod.id == File.mod_id)
    .join(Release, Release.id == File.release_id)
)
_QUEUE = _SUBMISSIONS.join(_QUEUE_PLACES, _QUEUE_PLACES.c.id == File.id).order_by(
    _QUEUE_PLACES.c.place, File.position, File.id
)
_ANY_STATE = _SUBMISSIONS.outerjoin(_QUEUE_PLACES, _QUEUE_PLACES.c.id == File.id)


def submission_not_found() -> NotFound:
    return NotFound("submission_not_found", "This is not in the queue. It may have been decided or withdrawn.")


def _not_claimed_by_others(reviewer: Identity) -> ColumnElement[bool]:
    return or_(File.claimed_until.is_(None), File.claimed_until <= now(), File.claimed_by == reviewer.username)


async def load_queue_places(connection: AsyncConnection, mod_id: UUID) -> dict[str, int]:
    query = select(_QUEUE_PLACES).join(File, File.id == _QUEUE_PLACES.c.id).where(File.mod_id == mod_id)
    return {str(row.id): row.place for row in await connection.execute(query)}


async def load_review_status(connection: AsyncConnection, mod_ids: list[UUID]) -> dict[UUID, dict[str, Any]]:
    """Return the fields that an `OwnModCard` adds to a `ModCard`, for all of these mods in one query."""
    withheld = and_(File.mod_id == Mod.id, File.review != ReviewState.APPROVED, File.archived_at.is_(None))
    query = (
        select(
            Mod.id,
            Mod.takedown_reason,
            File.name,
            FILENAME,
            Release.version,
            File.review,
            File.refusal,
            _QUEUE_PLACES.c.place,
        )
        .outerjoin_from(Mod, File, withheld)
        .outerjoin(Release, Release.id == File.release_id)
        .outerjoin(_QUEUE_PLACES, _QUEUE_PLACES.c.id == File.id)
        .where(Mod.id.in_(mod_ids))
        .order_by(File.position)
    )
    statuses: dict[UUID, dict[str, Any]] = {}
    for row in await connection.execute(query):
        status = statuses.setdefault(row.id, {"takedown_reason": row.takedown_reason, "withheld": []})
        if row.name is not None:
            status["withheld"].append(WithheldFile.model_validate(row, from_attributes=True))
    return statuses


async def load_submission(runtime: Runtime, file_id: UUID) -> Submission:
    async with runtime.db.connect() as connection:
        return Submission.from_row((await connection.execute(_ANY_STATE.where(File.id == file_id))).one())


async def list_submissions(runtime: Runtime, reviewer: Identity, filters: QueueFilters) -> Page[Submission]:
    query = _QUEUE.where(~File.approved_early, true() if filters.claimed else _not_claimed_by_others(reviewer))
    async with runtime.db.connect() as connection:
        rows, total = await paginate(connection, query, filters)
    return Page[Submission](items=[Submission.from_row(row) for row in rows], total=total)


async def list_releases(runtime: Runtime, reviewer: Identity, filters: QueueFilters) -> Page[QueuedRelease]:
    query = select(_RELEASE_PLACES.c.release_id).order_by(_RELEASE_PLACES.c.place)
    if not filters.claimed:
        claimed = select(File.release_id).where(_IS_QUEUED, ~_not_claimed_by_others(reviewer))
        query = query.where(_RELEASE_PLACES.c.release_id.not_in(claimed))
    files: dict[UUID, list[Submission]] = {}
    async with runtime.db.connect() as connection:
        rows, total = await paginate(connection, query, filters)
        for row in await connection.execute(_QUEUE.where(File.release_id.in_([row.release_id for row in rows]))):
            files.setdefault(row.release_id, []).append(Submission.from_row(row))
    return Page[QueuedRelease](items=[QueuedRelease.from_files(each) for each in files.values()], total=total)


async def count_waiting(runtime: Runtime) -> ReviewCounts:
    releases = select(func.count(File.release_id.distinct())).where(_IS_QUEUED).scalar_subquery()
    reports = select(func.count()).select_from(OPEN_REPORTS.subquery()).scalar_subquery()
    async with runtime.db.connect() as connection:
        row = (await connection.execute(select(releases, reports))).one()
    return ReviewCounts(releases=row[0], reports=row[1])


async def load_submission_details(runtime: Runtime, file_id: UUID) -> SubmissionDetails:
    named = aliased(File)
    release_id = select(named.release_id).where(named.id == file_id).scalar_subquery()
    query = _ANY_STATE.where(File.release_id == release_id, File.archived_at.is_(None)).order_by(File.position, File.id)
    async with runtime.db.connect() as connection:
        rows = (await connection.execute(query)).all()
    row = next((each for each in rows if each.id == file_id and each.place), None)
    if row is None:
        raise submission_not_found()
    submission = Submission.from_row(row)
    executables = []
    if not submission.opaque:
        executables = [entry.name async for entry in read_zip_entries(runtime, file_id) if entry.executable]
    return SubmissionDetails(
        **vars(submission),
        release=QueuedRelease.from_files([Submission.from_row(each) for each in rows if each.place]),
        other_files=[OtherFile.model_validate(each, from_attributes=True) for each in rows if not each.place],
        changelog_html=row.changelog_html,
        flagged=EntryNames.from_names(executables),
        changes=None if submission.opaque else await compare_with_approved(runtime, submission),
    )
