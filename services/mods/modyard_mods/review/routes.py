from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from datetime import timedelta
from typing import Annotated
from uuid import UUID

from fastapi import APIRouter, Query, Response

from modyard_chassis.runtime import Runtime
from modyard_chassis.web.dependencies import Admin, Reviewer, RuntimeDep
from modyard_chassis.web.pagination import Page
from modyard_contracts.accounts import Identity
from modyard_mods.catalogue.responses import build_mod_response
from modyard_mods.catalogue.schemas import ModView
from modyard_mods.moderation.schemas import Reason
from modyard_mods.review import decisions, file_names, levels, queries
from modyard_mods.review.schemas import (
    NewName,
    NewReviewLevel,
    QueueFilters,
    ReviewLevelView,
    Submission,
    SubmissionDetails,
)
from modyard_mods.settings import ModsSettings

router = APIRouter(prefix="/api/v1", tags=["Review"])


@router.get("/submissions")
async def list_submissions(
    runtime: RuntimeDep, reviewer: Reviewer, filters: Annotated[QueueFilters, Query()]
) -> Page[Submission]:
    """List the files that are in review, oldest first."""
    return await queries.list_submissions(runtime, reviewer, filters)


@router.get("/submissions/{submission}")
async def get_submission(runtime: RuntimeDep, _: Reviewer, submission: UUID) -> SubmissionDetails:
    """Get all that a reviewer needs in order to decide."""
    return await queries.load_submission_details(runtime, submission)


@router.post("/submissions/{submission}/claim")
async def claim_submission(runtime: RuntimeDep, reviewer: Reviewer, submission: UUID) -> Submission:
    """Reserve a submission until the lease ends. Claiming it again renews the lease."""
    async with _locked_submission(runtime, reviewer, submission) as locked:
        decisions.claim(locked, timedelta(seconds=runtime.get(ModsSettings).review_lease_seconds))
    return await queries.load_submission(runtime, submission)


@router.delete("/submissions/{submission}/claim")
async def unclaim_submission(runtime: RuntimeDep, reviewer: Reviewer, submission: UUID) -> Submission:
    """Release the claim. The submission keeps its place in the queue."""
    async with _locked_submission(runtime, reviewer, submission) as locked:
        decisions.release_claim(locked)
    return await queries.load_submission(runtime, submission)


@router.post("/submissions/{submission}/rename")
async def rename_submission(runtime: RuntimeDep, reviewer: Reviewer, submission: UUID, new: NewName) -> Submission:
    """Choose the name under which players get the file."""
    async with _locked_submission(runtime, reviewer, submission) as locked:
        await file_names.rename_file(locked, new.name)
    return await queries.load_submission(runtime, submission)


@router.post("/submissions/{submission}/approve")
async def approve_submission(runtime: RuntimeDep, reviewer: Reviewer, submission: UUID) -> Submission:
    """Make the file public. A mod that had no approved file becomes public with it."""
    async with _locked_submission(runtime, reviewer, submission) as locked:
        await decisions.approve(locked)
    return await queries.load_submission(runtime, submission)


@router.post("/submissions/{submission}/refuse")
async def refuse_submission(runtime: RuntimeDep, reviewer: Reviewer, submission: UUID, body: Reason) -> Submission:
    """Refuse the file. The author sees the reason, and can upload a corrected file."""
    async with _locked_submission(runtime, reviewer, submission) as locked:
        await decisions.refuse(locked, body.reason)
    return await queries.load_submission(runtime, submission)


@router.post("/mods/{mod}/files/{file_id}/rename", response_model=ModView)
async def rename_mod_file(runtime: RuntimeDep, reviewer: Reviewer, mod: str, file_id: UUID, new: NewName) -> Response:
    """Rename a zip, public or not. It keeps its bytes and counts, and links with an earlier public name still work."""
    async with runtime.db.write() as transaction:
        await file_names.rename_file(await file_names.lock_zip(transaction, reviewer, mod, file_id), new.name)
    return await build_mod_response(runtime, mod, reviewer)


@router.get("/users/{username}/review-level")
async def get_review_level(runtime: RuntimeDep, _: Admin, username: str) -> ReviewLevelView:
    """Get a user's review level. For admins."""
    return await levels.get_level(runtime, username)


@router.put("/users/{username}/review-level")
async def set_review_level(runtime: RuntimeDep, admin: Admin, username: str, new: NewReviewLevel) -> ReviewLevelView:
    """Let a user's files skip review (`trusted`), or make them always wait (`always`). For admins."""
    return await levels.set_level(runtime, admin, username, new.level)


@asynccontextmanager
async def _locked_submission(
    runtime: Runtime, reviewer: Identity, submission: UUID
) -> AsyncIterator[decisions.LockedFile]:
    async with runtime.db.write() as transaction:
        yield await decisions.lock_submission(transaction, reviewer, submission)
