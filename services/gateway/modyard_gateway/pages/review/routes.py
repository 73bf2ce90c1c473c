"""Collects the pages under /review, and admits only reviewers and admins to them."""

from fastapi import Depends

from modyard_chassis.problems import Forbidden
from modyard_gateway.pages.review import reports, submissions
from modyard_gateway.web.dependencies import SignedInContextDep
from modyard_gateway.web.router import PageRouter


async def _require_reviewer(ctx: SignedInContextDep) -> None:
    if not (ctx.viewer and ctx.viewer.is_reviewer):
        raise Forbidden("reviewers_only", "These pages are for the portal's reviewers and admins.")


router = PageRouter()

for section in (reports.router, submissions.router):
    router.include_router(section, dependencies=[Depends(_require_reviewer)])
