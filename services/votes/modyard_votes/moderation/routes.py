"""Routes for reporting posts, and for the reviewers who handle the reports."""

from uuid import UUID

from fastapi import APIRouter

from modyard_chassis.web.dependencies import Reviewer, RuntimeDep
from modyard_chassis.web.pagination import Page
from modyard_votes.dependencies import PaginationQuery, Player, VisibleMod
from modyard_votes.moderation import actions, queries
from modyard_votes.moderation.schemas import ModerationNote, NewPostReport, PostReportView, ReportedPost

router = APIRouter(prefix="/api/v1", tags=["Moderation"])


@router.get("/reported-posts")
async def list_reported_posts(user: Reviewer, pagination: PaginationQuery, runtime: RuntimeDep) -> Page[ReportedPost]:
    """List the reported comments and reviews that the caller may moderate, oldest report first."""
    return await queries.list_reported_posts(runtime, user, pagination)


@router.post("/mods/{mod}/comments/{post_id}/reports", status_code=201)
async def report_comment(
    user: Player, mod: VisibleMod, post_id: UUID, body: NewPostReport, runtime: RuntimeDep
) -> PostReportView:
    """Report a comment to the reviewers. This replaces the caller's earlier report, if that is still open."""
    return await actions.report_post(runtime, mod, user, "comment", post_id, body)


@router.post("/mods/{mod}/comments/{post_id}/remove", status_code=204)
async def remove_comment(
    user: Reviewer, mod: VisibleMod, post_id: UUID, runtime: RuntimeDep, body: ModerationNote | None = None
) -> None:
    """Remove a comment permanently, whether or not it was reported."""
    await actions.remove_post(runtime, mod, user, "comment", post_id, body.note if body else "")


@router.post("/mods/{mod}/comments/{post_id}/dismiss", status_code=204)
async def dismiss_comment_reports(
    user: Reviewer, mod: VisibleMod, post_id: UUID, runtime: RuntimeDep, body: ModerationNote | None = None
) -> None:
    """Close all reports of a comment, and keep it visible."""
    await actions.dismiss_reports(runtime, mod, user, "comment", post_id, body.note if body else "")


@router.post("/mods/{mod}/reviews/{post_id}/reports", status_code=201)
async def report_review(
    user: Player, mod: VisibleMod, post_id: UUID, body: NewPostReport, runtime: RuntimeDep
) -> PostReportView:
    """Report a review to the reviewers. This replaces the caller's earlier report, if that is still open."""
    return await actions.report_post(runtime, mod, user, "review", post_id, body)


@router.post("/mods/{mod}/reviews/{post_id}/remove", status_code=204)
async def remove_review(
    user: Reviewer, mod: VisibleMod, post_id: UUID, runtime: RuntimeDep, body: ModerationNote | None = None
) -> None:
    """Remove a review permanently, whether or not it was reported."""
    await actions.remove_post(runtime, mod, user, "review", post_id, body.note if body else "")


@router.post("/mods/{mod}/reviews/{post_id}/dismiss", status_code=204)
async def dismiss_review_reports(
    user: Reviewer, mod: VisibleMod, post_id: UUID, runtime: RuntimeDep, body: ModerationNote | None = None
) -> None:
    """Close all reports of a review, and keep it visible."""
    await actions.dismiss_reports(runtime, mod, user, "review", post_id, body.note if body else "")
