"""Routes with which admins clean up after users, list the cleanups and undo them."""

from typing import Annotated
from uuid import UUID

from fastapi import APIRouter, Query

from modyard_accounts.admin.schemas import Suspension
from modyard_accounts.cleanups import actions, queries
from modyard_accounts.cleanups.schemas import (
    Candidate,
    CandidateSearch,
    CleanedUser,
    CleanupRecord,
    NetworkSearch,
    NewCleanup,
    SignUpNetwork,
)
from modyard_accounts.dependencies import NEVER_CACHED
from modyard_chassis.web.dependencies import Admin, RuntimeDep
from modyard_chassis.web.pagination import Page, Pagination

router = APIRouter(prefix="/api/v1", tags=["Accounts"], dependencies=[NEVER_CACHED])


@router.post("/users/{username}/cleanup")
async def clean_up_user(username: str, body: Suspension, admin: Admin, runtime: RuntimeDep) -> CleanupRecord:
    """Suspend a user, void their votes and hide their content. It can be undone. For admins."""
    async with runtime.db.write() as transaction:
        cleanup_id = await actions.clean_up_user(transaction, username, body.reason, admin)
        return await queries.load_cleanup(await transaction.connection(), cleanup_id)


@router.delete("/users/{username}/cleanup", status_code=204)
async def undo_user_cleanup(username: str, admin: Admin, runtime: RuntimeDep) -> None:
    """Undo a cleanup for one user. A user who was suspended before it stays suspended. For admins."""
    async with runtime.db.write() as transaction:
        await actions.undo_for_user(transaction, username, admin)


@router.get("/cleanups/preview")
async def preview_cleanup(
    search: Annotated[CandidateSearch, Query()], _: Admin, runtime: RuntimeDep
) -> Page[Candidate]:
    """List the users whom a cleanup with this filter would cover, oldest first. It never covers staff. For admins."""
    return await queries.list_candidates(runtime, search)


@router.post("/cleanups", status_code=201)
async def create_cleanup(body: NewCleanup, admin: Admin, runtime: RuntimeDep) -> CleanupRecord:
    """Clean up after many members at once, chosen by name or with a filter. For admins."""
    async with runtime.db.write() as transaction:
        if body.filter:
            conditions = queries.build_candidate_conditions(runtime, body.filter)
            cleanup_id = await actions.clean_up_matching(transaction, conditions, body.reason, admin)
        else:
            cleanup_id = await actions.clean_up_named(transaction, body.usernames or (), body.reason, admin)
        return await queries.load_cleanup(await transaction.connection(), cleanup_id)


@router.get("/cleanups")
async def list_cleanups(
    pagination: Annotated[Pagination, Query()], _: Admin, runtime: RuntimeDep
) -> Page[CleanupRecord]:
    """List the cleanups, newest first. For admins."""
    async with runtime.db.connect() as connection:
        return await queries.list_cleanups(connection, pagination)


@router.get("/cleanups/{cleanup_id}")
async def get_cleanup(cleanup_id: UUID, _: Admin, runtime: RuntimeDep) -> CleanupRecord:
    """Get a cleanup. For admins."""
    async with runtime.db.connect() as connection:
        return await queries.load_cleanup(connection, cleanup_id)


@router.get("/cleanups/{cleanup_id}/users")
async def list_cleaned_users(
    cleanup_id: UUID, pagination: Annotated[Pagination, Query()], _: Admin, runtime: RuntimeDep
) -> Page[CleanedUser]:
    """List the users whom a cleanup covered, by name. For admins."""
    async with runtime.db.connect() as connection:
        return await queries.list_cleaned_users(connection, cleanup_id, pagination)


@router.post("/cleanups/{cleanup_id}/undo")
async def undo_cleanup(cleanup_id: UUID, admin: Admin, runtime: RuntimeDep) -> CleanupRecord:
    """Undo a cleanup for all of its users. Those who were suspended before it stay suspended. For admins."""
    async with runtime.db.write() as transaction:
        await actions.undo_cleanup(transaction, cleanup_id, admin)
        await transaction.flush()
        return await queries.load_cleanup(await transaction.connection(), cleanup_id)


@router.get("/sign-up-networks")
async def list_sign_up_networks(
    search: Annotated[NetworkSearch, Query()], _: Admin, runtime: RuntimeDep
) -> Page[SignUpNetwork]:
    """List the networks with three or more recent sign-ups. The most accounts not cleaned up come first. For admins."""
    async with runtime.db.connect() as connection:
        return await queries.list_busy_networks(connection, search)
