"""Every page under /review, behind one check."""

from fastapi import Depends

from modyard_chassis.problems import Forbidden
from modyard_gateway.pages.review import reports, submissions
from modyard_gateway.web.dependencies import SignedInVisit
from modyard_gateway.web.router import PageRouter


async def _reviewers_only(visit: SignedInVisit) -> None:
    if not (visit.viewer and visit.viewer.is_reviewer):
        raise Forbidden("reviewers_only", "These pages are for the portal's reviewers and admins.")


router = PageRouter()

for section in (reports.router, submissions.router):
    router.include_router(section, dependencies=[Depends(_reviewers_only)])
