"""HTTP in, HTTP out, for comments."""

from typing import Annotated
from uuid import UUID

from fastapi import APIRouter

from modyard_chassis.web.dependencies import RuntimeDep, signed_in
from modyard_chassis.web.pagination import Page
from modyard_contracts.accounts import Identity, Scope
from modyard_votes.dependencies import Paged, Player, SeenMod
from modyard_votes.posts import comment_options, deletion, queries, submission, totals
from modyard_votes.posts.schemas import (
    CommentEdit,
    DiscussionEdit,
    DiscussionView,
    NewComment,
    PlacedComment,
    PostView,
    ThreadPage,
)

router = APIRouter(prefix="/api/v1/mods/{mod}", tags=["Comments"])


@router.get("/discussion")
async def get_discussion(seen: SeenMod, runtime: RuntimeDep) -> DiscussionView:
    """The exact totals, the pin and the switch. The totals on the mod itself follow by event."""
    async with runtime.db.read() as session:
        return await totals.discussion_of(session, seen.id)


@router.patch("/discussion")
async def edit_discussion(
    user: Annotated[Identity, signed_in(Scope.PUBLISH)], seen: SeenMod, edit: DiscussionEdit, runtime: RuntimeDep
) -> DiscussionView:
    """Pin a comment, or switch comments off or on. For the mod's author and admins."""
    return await comment_options.arrange(runtime, seen, user, edit)


@router.get("/comments")
async def list_comments(seen: SeenMod, paging: Paged, runtime: RuntimeDep) -> ThreadPage:
    """Threads with their first replies: the pinned one, then newest first."""
    async with runtime.db.read() as session:
        return await queries.threads(session, seen, paging)


@router.post("/comments", status_code=201)
async def write_comment(user: Player, seen: SeenMod, new: NewComment, runtime: RuntimeDep) -> PostView:
    """Start a thread, or reply. The same text sent again within a minute gives the first comment back."""
    return await submission.comment(runtime, seen, user, new)


@router.get("/comments/{post_id}")
async def get_comment(seen: SeenMod, post_id: UUID, runtime: RuntimeDep) -> PlacedComment:
    """One comment, and where it stands in its thread."""
    async with runtime.db.read() as session:
        return await queries.comment(session, seen, post_id)


@router.get("/comments/{post_id}/replies")
async def list_replies(seen: SeenMod, post_id: UUID, paging: Paged, runtime: RuntimeDep) -> Page[PostView]:
    """All replies in this comment's thread, oldest first."""
    async with runtime.db.read() as session:
        return await queries.replies(session, seen, post_id, paging)


@router.patch("/comments/{post_id}")
async def edit_comment(user: Player, seen: SeenMod, post_id: UUID, edit: CommentEdit, runtime: RuntimeDep) -> PostView:
    """Change your comment. It is marked as edited."""
    return await submission.edit(runtime, seen, user, "comment", post_id, edit.text, None)


@router.delete("/comments/{post_id}", status_code=204)
async def delete_comment(user: Player, seen: SeenMod, post_id: UUID, runtime: RuntimeDep) -> None:
    """Delete your comment for good. If it has replies, a stub keeps its place."""
    await deletion.delete_own(runtime, seen, user, "comment", post_id)
