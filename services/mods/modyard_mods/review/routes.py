from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from datetime import timedelta
from typing import Annotated
from uuid import UUID

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel, Field

from modyard_chassis.runtime import Runtime
from modyard_chassis.text.fields import Line
from modyard_chassis.web.dependencies import Reviewer, RuntimeDep
from modyard_chassis.web.pagination import Filters, Page, paginate
from modyard_contracts.accounts import Identity
from modyard_mods.catalogue.routes import shown
from modyard_mods.catalogue.views import ModView
from modyard_mods.moderation.takedowns import Reason
from modyard_mods.releases.entries import entries_of
from modyard_mods.review import decisions, queue, renaming
from modyard_mods.review.changes import Changes, Names, changes_in
from modyard_mods.review.queue import Submission
from modyard_mods.settings import ModsSettings
from modyard_mods.tables import File

router = APIRouter(prefix="/api/v1", tags=["Review"])


class QueueFilters(Filters):
    claimed: bool = Field(False, description="Include those that other reviewers have claimed.")


class Dossier(Submission):
    """Its whole file list is at `/api/v1/mods/{mod}/files/{id}/entries`."""

    changelog_html: str
    flagged: Names = Field(description="The entries that are programs or scripts.")
    changes: Changes | None = Field(description="None for a mod's first file.")


class NewName(BaseModel, extra="forbid"):
    name: Annotated[Line, Field(min_length=1, max_length=255, description="Cleaned as an uploaded file's name is.")]


@router.get("/submissions")
async def list_submissions(
    runtime: RuntimeDep, reviewer: Reviewer, wanted: Annotated[QueueFilters, Query()]
) -> Page[Submission]:
    """What waits for a reviewer, oldest first."""
    query = queue.QUEUE if wanted.claimed else queue.QUEUE.where(queue.free_for(reviewer))
    async with runtime.db.connect() as connection:
        rows, total = await paginate(connection, query, wanted)
    return Page[Submission](items=[Submission.of(row) for row in rows], total=total)


@router.get("/submissions/{submission}")
async def get_submission(runtime: RuntimeDep, _: Reviewer, submission: UUID) -> Dossier:
    """All that a reviewer needs in order to decide."""
    async with runtime.db.connect() as connection:
        row = (await connection.execute(queue.QUEUE.where(File.id == submission))).first()
    if row is None:
        raise queue.no_such_submission()
    item = Submission.of(row)
    flagged = Names.of([entry.name async for entry in entries_of(runtime, submission) if entry.executable])
    return Dossier(
        **vars(item), changelog_html=row.changelog_html, flagged=flagged, changes=await changes_in(runtime, item)
    )


@router.post("/submissions/{submission}/claim")
async def claim_submission(runtime: RuntimeDep, reviewer: Reviewer, submission: UUID) -> Submission:
    """Keep it from the other reviewers until the lease ends. Claiming again renews the lease."""
    async with _in_hand(runtime, reviewer, submission) as item:
        decisions.claim(item, timedelta(seconds=runtime.get(ModsSettings).review_lease_seconds))
    return await _now(runtime, submission)


@router.delete("/submissions/{submission}/claim")
async def unclaim_submission(runtime: RuntimeDep, reviewer: Reviewer, submission: UUID) -> Submission:
    """Give it back to the queue, in its old place."""
    async with _in_hand(runtime, reviewer, submission) as item:
        decisions.give_back(item)
    return await _now(runtime, submission)


@router.post("/submissions/{submission}/rename")
async def rename_submission(runtime: RuntimeDep, reviewer: Reviewer, submission: UUID, new: NewName) -> Submission:
    """Choose the name under which players get the file."""
    async with _in_hand(runtime, reviewer, submission) as item:
        await renaming.rename(item, new.name)
    return await _now(runtime, submission)


@router.post("/submissions/{submission}/approve")
async def approve_submission(runtime: RuntimeDep, reviewer: Reviewer, submission: UUID) -> Submission:
    """Make the file public, and with it a mod that had nothing approved."""
    async with _in_hand(runtime, reviewer, submission) as item:
        await decisions.approve(item)
    return await _now(runtime, submission)


@router.post("/submissions/{submission}/refuse")
async def refuse_submission(runtime: RuntimeDep, reviewer: Reviewer, submission: UUID, given: Reason) -> Submission:
    """The author sees the reason, and can send a corrected file."""
    async with _in_hand(runtime, reviewer, submission) as item:
        await decisions.refuse(item, given.reason)
    return await _now(runtime, submission)


@router.post("/mods/{mod}/files/{file_id}/rename", response_model=ModView)
async def rename_mod_file(runtime: RuntimeDep, reviewer: Reviewer, mod: str, file_id: UUID, new: NewName) -> Response:
    """Rename a zip, public or not. Its bytes and counts stay, and links with a name that was public go on working."""
    async with runtime.db.write() as transaction:
        await renaming.rename(await renaming.take_zip(transaction, reviewer, mod, file_id), new.name)
    return await shown(runtime, mod, reviewer)


@asynccontextmanager
async def _in_hand(runtime: Runtime, reviewer: Identity, submission: UUID) -> AsyncIterator[decisions.InHand]:
    async with runtime.db.write() as transaction:
        yield await decisions.take_in_hand(transaction, reviewer, submission)


async def _now(runtime: Runtime, submission: UUID) -> Submission:
    async with runtime.db.connect() as connection:
        return Submission.of((await connection.execute(queue.ANY_STATE.where(File.id == submission))).one())
