"""Every page under /admin, behind one check."""

from fastapi import Depends, Response

from modyard_chassis.problems import Forbidden
from modyard_gateway.pages.admin import archive, credits, log, nodes, taxonomies, upload_types, users
from modyard_gateway.pages.store.dependencies import STORE_IS_ON
from modyard_gateway.web.dependencies import SignedInVisit
from modyard_gateway.web.router import PageRouter


async def _admins_only(visit: SignedInVisit) -> None:
    if not (visit.viewer and visit.viewer.is_admin):
        raise Forbidden("admins_only", "These pages are for the portal's admins.")


router = PageRouter()

for section in (
    users.router,
    archive.router,
    log.router,
    nodes.router,
    upload_types.router,
    taxonomies.pages_for(taxonomies.TAGS),
    taxonomies.pages_for(taxonomies.GAME_VERSIONS),
):
    router.include_router(section, dependencies=[Depends(_admins_only)])
router.include_router(credits.router, dependencies=[STORE_IS_ON, Depends(_admins_only)])


@router.page("/admin")
async def admin_page(visit: SignedInVisit) -> Response:
    return visit.redirect("/admin/users")
