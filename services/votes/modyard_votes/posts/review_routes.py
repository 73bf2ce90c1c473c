"""HTTP in, HTTP out, for reviews."""

from uuid import UUID

from fastapi import APIRouter

from modyard_chassis.web.dependencies import RuntimeDep, Viewer
from modyard_votes.dependencies import Paged, Player, SeenMod
from modyard_votes.posts import deletion, queries, submission
from modyard_votes.posts.schemas import NewReview, PostView, ReviewEdit, ReviewPage

router = APIRouter(prefix="/api/v1/mods/{mod}/reviews", tags=["Reviews"])


@router.get("")
async def list_reviews(seen: SeenMod, viewer: Viewer, paging: Paged, runtime: RuntimeDep) -> ReviewPage:
    """Newest first, with their average and the caller's own."""
    async with runtime.db.read() as session:
        return await queries.reviews(session, seen, viewer, paging)


@router.post("", status_code=201)
async def write_review(user: Player, seen: SeenMod, new: NewReview, runtime: RuntimeDep) -> PostView:
    """Give someone else's mod 0 to 5 stars. Each user has one review of a mod."""
    return await submission.review(runtime, seen, user, new)


@router.get("/{post_id}")
async def get_review(seen: SeenMod, post_id: UUID, runtime: RuntimeDep) -> PostView:
    """One review."""
    async with runtime.db.read() as session:
        return PostView.of(await queries.post_on(session, seen, "review", post_id), seen)


@router.patch("/{post_id}")
async def edit_review(user: Player, seen: SeenMod, post_id: UUID, edit: ReviewEdit, runtime: RuntimeDep) -> PostView:
    """Change your review's stars, its text or both. It is marked as edited."""
    return await submission.edit(runtime, seen, user, "review", post_id, edit.text, edit.stars)


@router.delete("/{post_id}", status_code=204)
async def delete_review(user: Player, seen: SeenMod, post_id: UUID, runtime: RuntimeDep) -> None:
    """Delete your review for good. You may then write another."""
    await deletion.delete_own(runtime, seen, user, "review", post_id)
