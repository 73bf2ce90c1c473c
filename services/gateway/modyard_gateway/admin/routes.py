"""Every page under /admin, behind one check."""

from fastapi import Depends, Response

from modyard_chassis.problems import Forbidden
from modyard_gateway.admin import archive, credits, log, nodes, upload_types, users, vocabularies
from modyard_gateway.pages.router import PageRouter
from modyard_gateway.pages.visit import SignedInVisit
from modyard_gateway.store.selling import STORE_IS_ON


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
    vocabularies.pages_for(vocabularies.TAGS),
    vocabularies.pages_for(vocabularies.GAME_VERSIONS),
):
    router.include_router(section, dependencies=[Depends(_admins_only)])
router.include_router(credits.router, dependencies=[STORE_IS_ON, Depends(_admins_only)])


@router.page("/admin")
async def admin_page(visit: SignedInVisit) -> Response:
    return visit.redirect("/admin/users")
