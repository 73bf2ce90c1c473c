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
    QueuedRelease,
    QueueFilters,
    ReviewCounts,
    ReviewLevelView,
    Submission,
    SubmissionDetails,
)
from modyard_mods.settings import ModsSettings

router = APIRouter(prefix="/api/v1", tags=["Review"])

Fingerprint = Annotated[
    str | None, Query(min_length=1, max_length=64, description="The `fingerprint` of the release as you saw it.")
]


@router.get("/submissions")
async def list_submissions(
    runtime: RuntimeDep, reviewer: Reviewer, filters: Annotated[QueueFilters, Query()]
) -> Page[Submission]:
    """List the files that are in review, oldest first."""
    return await queries.list_submissions(runtime, reviewer, filters)


@router.get("/submissions/releases")
async def list_queued_releases(
    runtime: RuntimeDep, reviewer: Reviewer, filters: Annotated[QueueFilters, Query()]
) -> Page[QueuedRelease]:
    """List the releases that are in review, oldest first, each with its files."""
    return await queries.list_releases(runtime, reviewer, filters)


@router.get("/review-counts")
async def get_review_counts(runtime: RuntimeDep, _: Reviewer) -> ReviewCounts:
    """Count the releases in the queue and the open reports about mods."""
    return await queries.count_waiting(runtime)


@router.get("/submissions/{submission}")
async def get_submission(runtime: RuntimeDep, _: Reviewer, submission: UUID) -> SubmissionDetails:
    """Get all that a reviewer needs in order to decide."""
    return await queries.load_submission_details(runtime, submission)


@router.post("/submissions/{submission}/claim")
async def claim_submission(runtime: RuntimeDep, reviewer: Reviewer, submission: UUID) -> Submission:
    """Reserve a submission's release until the lease ends. Claiming it again renews the lease."""
    lease = timedelta(seconds=runtime.get(ModsSettings).review_lease_seconds)
    async with runtime.db.write() as transaction:
        await decisions.claim(transaction, reviewer, submission, lease)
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
async def approve_submission(
    runtime: RuntimeDep, reviewer: Reviewer, submission: UUID, fingerprint: Fingerprint = None
) -> Submission:
    """Make the file's release public, with all its files that are in the queue.

    Without a `fingerprint`, files that joined the release later need their own approval, and the release waits for it.
    """
    async with runtime.db.write() as transaction:
        await decisions.approve(transaction, reviewer, submission, fingerprint)
    return await queries.load_submission(runtime, submission)


@router.post("/submissions/{submission}/refuse")
async def refuse_submission(
    runtime: RuntimeDep, reviewer: Reviewer, submission: UUID, body: Reason, fingerprint: Fingerprint = None
) -> Submission:
    """Refuse all the files of its release that are in the queue. The author sees the reason."""
    async with runtime.db.write() as transaction:
        await decisions.refuse(transaction, reviewer, submission, fingerprint, body.reason)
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
