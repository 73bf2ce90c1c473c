"""HTTP in, HTTP out, for reports and what reviewers do about them."""

from uuid import UUID

from fastapi import APIRouter

from modyard_chassis.web.dependencies import Reviewer, RuntimeDep
from modyard_chassis.web.pagination import Page
from modyard_votes.dependencies import Paged, Player, SeenMod
from modyard_votes.moderation import actions
from modyard_votes.posts.schemas import NewPostReport, PostReportView, ReportedPost, Verdict

router = APIRouter(prefix="/api/v1", tags=["Moderation"])


@router.get("/reported-posts")
async def list_reported_posts(user: Reviewer, paging: Paged, runtime: RuntimeDep) -> Page[ReportedPost]:
    """The reported comments and reviews that the caller may judge, longest waiting first."""
    return await actions.queue(runtime, user, paging)


@router.post("/mods/{mod}/comments/{post_id}/reports", status_code=201)
async def report_comment(
    user: Player, seen: SeenMod, post_id: UUID, new: NewPostReport, runtime: RuntimeDep
) -> PostReportView:
    """Report a comment to the reviewers. A second report, while the first is open, takes its place."""
    return await actions.report(runtime, seen, user, "comment", post_id, new)


@router.post("/mods/{mod}/comments/{post_id}/remove", status_code=204)
async def remove_comment(
    user: Reviewer, seen: SeenMod, post_id: UUID, runtime: RuntimeDep, why: Verdict | None = None
) -> None:
    """Remove a comment for good, reported or not."""
    await actions.remove(runtime, seen, user, "comment", post_id, why.note if why else "")


@router.post("/mods/{mod}/comments/{post_id}/dismiss", status_code=204)
async def dismiss_comment_reports(
    user: Reviewer, seen: SeenMod, post_id: UUID, runtime: RuntimeDep, why: Verdict | None = None
) -> None:
    """Close all reports of a comment, and leave it up."""
    await actions.dismiss(runtime, seen, user, "comment", post_id, why.note if why else "")


@router.post("/mods/{mod}/reviews/{post_id}/reports", status_code=201)
async def report_review(
    user: Player, seen: SeenMod, post_id: UUID, new: NewPostReport, runtime: RuntimeDep
) -> PostReportView:
    """Report a review to the reviewers. A second report, while the first is open, takes its place."""
    return await actions.report(runtime, seen, user, "review", post_id, new)


@router.post("/mods/{mod}/reviews/{post_id}/remove", status_code=204)
async def remove_review(
    user: Reviewer, seen: SeenMod, post_id: UUID, runtime: RuntimeDep, why: Verdict | None = None
) -> None:
    """Remove a review for good, reported or not."""
    await actions.remove(runtime, seen, user, "review", post_id, why.note if why else "")


@router.post("/mods/{mod}/reviews/{post_id}/dismiss", status_code=204)
async def dismiss_review_reports(
    user: Reviewer, seen: SeenMod, post_id: UUID, runtime: RuntimeDep, why: Verdict | None = None
) -> None:
    """Close all reports of a review, and leave it up."""
    await actions.dismiss(runtime, seen, user, "review", post_id, why.note if why else "")
