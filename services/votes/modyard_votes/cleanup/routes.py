"""Routes with which an admin sees what a user has done."""

from typing import Annotated

from fastapi import APIRouter, Query

from modyard_chassis.user_status import find_user_id
from modyard_chassis.web.dependencies import Admin, RuntimeDep
from modyard_chassis.web.pagination import Page
from modyard_votes.cleanup import queries
from modyard_votes.cleanup.schemas import UserPost, UserPostReport, UserReportFilters, UserVote
from modyard_votes.dependencies import PaginationQuery

router = APIRouter(prefix="/api/v1/users/{username}", tags=["Moderation"])


@router.get("/votes")
async def list_user_votes(_: Admin, username: str, pagination: PaginationQuery, runtime: RuntimeDep) -> Page[UserVote]:
    """List a user's votes, newest first, including void ones. For admins."""
    return await queries.list_votes(runtime, await find_user_id(runtime, username), pagination)


@router.get("/posts")
async def list_user_posts(_: Admin, username: str, pagination: PaginationQuery, runtime: RuntimeDep) -> Page[UserPost]:
    """List a user's comments and reviews, newest first, including hidden ones. For admins."""
    return await queries.list_posts(runtime, await find_user_id(runtime, username), pagination)


@router.get("/post-reports")
async def list_user_post_reports(
    _: Admin, username: str, filters: Annotated[UserReportFilters, Query()], runtime: RuntimeDep
) -> Page[UserPostReport]:
    """List the open reports that a user has made about comments and reviews, newest first. For admins."""
    return await queries.list_reports(runtime, await find_user_id(runtime, username), filters)
