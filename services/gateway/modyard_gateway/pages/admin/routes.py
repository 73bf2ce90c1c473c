"""Collects the pages under /admin, and admits only admins to them."""

from fastapi import Depends, Response

from modyard_chassis.problems import Forbidden
from modyard_gateway.pages.admin import (
    archive,
    cleanups,
    credits,
    games,
    invitations,
    log,
    mods,
    nodes,
    settings,
    shared_files,
    taxonomies,
    upload_types,
    users,
)
from modyard_gateway.pages.portal import appearance, page_editor, setup_guide
from modyard_gateway.pages.store.dependencies import REQUIRE_STORE
from modyard_gateway.web.dependencies import SignedInContextDep
from modyard_gateway.web.router import PageRouter


async def _require_admin(ctx: SignedInContextDep) -> None:
    if not (ctx.viewer and ctx.viewer.is_admin):
        raise Forbidden("admins_only", "These pages are for the portal's admins.")


router = PageRouter()

for section in (
    users.router,
    cleanups.router,
    invitations.router,
    settings.router,
    appearance.router,
    page_editor.router,
    setup_guide.router,
    mods.router,
    games.router,
    archive.router,
    shared_files.router,
    log.router,
    nodes.router,
    upload_types.router,
    taxonomies.build_router(taxonomies.TAGS),
    taxonomies.build_router(taxonomies.GAME_VERSIONS),
):
    router.include_router(section, dependencies=[Depends(_require_admin)])
router.include_router(credits.router, dependencies=[REQUIRE_STORE, Depends(_require_admin)])


@router.page("/admin")
async def admin_page(ctx: SignedInContextDep) -> Response:
    return ctx.redirect("/admin/users")
