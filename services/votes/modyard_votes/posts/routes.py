"""Routes for comments and for reviews."""

from typing import Annotated
from uuid import UUID

from fastapi import APIRouter

from modyard_chassis.web.dependencies import RuntimeDep, Viewer, signed_in
from modyard_chassis.web.pagination import Page
from modyard_contracts.access import viewer_of
from modyard_contracts.accounts import Identity, Scope
from modyard_votes.dependencies import PaginationQuery, Player, VisibleMod
from modyard_votes.posts import comment_options, deletion, queries, submission
from modyard_votes.posts.schemas import (
    CommentDetail,
    CommentEdit,
    DiscussionEdit,
    DiscussionView,
    NewComment,
    NewReview,
    PostView,
    ReviewEdit,
    ReviewPage,
    ThreadPage,
)

comment_router = APIRouter(prefix="/api/v1/mods/{mod}", tags=["Comments"])
review_router = APIRouter(prefix="/api/v1/mods/{mod}/reviews", tags=["Reviews"])


@comment_router.get("/discussion")
async def get_discussion(mod: VisibleMod, runtime: RuntimeDep) -> DiscussionView:
    """Get the exact totals, the pinned comment, and whether comments are on. The totals on the mod itself may lag."""
    async with runtime.db.read() as session:
        return await queries.get_discussion(session, mod.id)


@comment_router.patch("/discussion")
async def edit_discussion(
    user: Annotated[Identity, signed_in(Scope.PUBLISH)], mod: VisibleMod, body: DiscussionEdit, runtime: RuntimeDep
) -> DiscussionView:
    """Pin a comment, or switch comments off or on. For the mod's author and admins."""
    return await comment_options.edit_discussion(runtime, mod, user, body)


@comment_router.get("/comments")
async def list_comments(mod: VisibleMod, pagination: PaginationQuery, runtime: RuntimeDep) -> ThreadPage:
    """List the threads with their first replies. The pinned thread comes first, and then the newest."""
    async with runtime.db.read() as session:
        return await queries.list_threads(session, mod, pagination)


@comment_router.post("/comments", status_code=201)
async def write_comment(user: Player, mod: VisibleMod, body: NewComment, runtime: RuntimeDep) -> PostView:
    """Start a thread, or reply. Sending the same text again within a minute returns the first comment."""
    return await submission.create_comment(runtime, mod, user, body)


@comment_router.get("/comments/{post_id}")
async def get_comment(mod: VisibleMod, post_id: UUID, runtime: RuntimeDep) -> CommentDetail:
    """Get one comment, with its position in its thread."""
    async with runtime.db.read() as session:
        return await queries.get_comment(session, mod, post_id)


@comment_router.get("/comments/{post_id}/replies")
async def list_replies(
    mod: VisibleMod, post_id: UUID, pagination: PaginationQuery, runtime: RuntimeDep
) -> Page[PostView]:
    """List all replies in this comment's thread, oldest first."""
    async with runtime.db.read() as session:
        return await queries.list_replies(session, mod, post_id, pagination)


@comment_router.patch("/comments/{post_id}")
async def edit_comment(
    user: Player, mod: VisibleMod, post_id: UUID, body: CommentEdit, runtime: RuntimeDep
) -> PostView:
    """Change your comment. It is marked as edited."""
    return await submission.edit_post(runtime, mod, user, "comment", post_id, body.text, None)


@comment_router.delete("/comments/{post_id}", status_code=204)
async def delete_comment(user: Player, mod: VisibleMod, post_id: UUID, runtime: RuntimeDep) -> None:
    """Delete your comment permanently. If it has replies, an empty placeholder stays in the thread."""
    await deletion.delete_own_post(runtime, mod, user, "comment", post_id)


@review_router.get("")
async def list_reviews(mod: VisibleMod, viewer: Viewer, pagination: PaginationQuery, runtime: RuntimeDep) -> ReviewPage:
    """List the reviews, newest first, with their average and the caller's own review."""
    async with runtime.db.read() as session:
        return await queries.list_reviews(session, mod, viewer_of(mod, viewer), pagination)


@review_router.post("", status_code=201)
async def write_review(user: Player, mod: VisibleMod, body: NewReview, runtime: RuntimeDep) -> PostView:
    """Give someone else's mod 0 to 5 stars. Each user has one review of a mod."""
    return await submission.create_review(runtime, mod, user, body)


@review_router.get("/{post_id}")
async def get_review(mod: VisibleMod, post_id: UUID, runtime: RuntimeDep) -> PostView:
    """Get one review."""
    async with runtime.db.read() as session:
        return PostView.from_row(await queries.load_post(session, mod, "review", post_id), mod)


@review_router.patch("/{post_id}")
async def edit_review(user: Player, mod: VisibleMod, post_id: UUID, body: ReviewEdit, runtime: RuntimeDep) -> PostView:
    """Change your review's stars, its text or both. It is marked as edited."""
    return await submission.edit_post(runtime, mod, user, "review", post_id, body.text, body.stars)


@review_router.delete("/{post_id}", status_code=204)
async def delete_review(user: Player, mod: VisibleMod, post_id: UUID, runtime: RuntimeDep) -> None:
    """Delete your review permanently. You may then write another."""
    await deletion.delete_own_post(runtime, mod, user, "review", post_id)
