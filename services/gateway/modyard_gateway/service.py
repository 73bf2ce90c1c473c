"""What the gateway service is."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from modyard_chassis.runtime import Runtime
from modyard_chassis.service import Service
from modyard_gateway.feeds.routes import router as feeds
from modyard_gateway.modrinth.errors import MODRINTH_PREFIX, show_problem_by_path
from modyard_gateway.modrinth.routes import router as modrinth
from modyard_gateway.pages.account.routes import router as account
from modyard_gateway.pages.admin.routes import router as admin
from modyard_gateway.pages.analytics.routes import router as analytics
from modyard_gateway.pages.auth.password_reset import router as resets
from modyard_gateway.pages.auth.providers import router as outside_sign_in
from modyard_gateway.pages.auth.routes import router as signing_in
from modyard_gateway.pages.authors.routes import router as authors
from modyard_gateway.pages.browse.routes import router as browse
from modyard_gateway.pages.comments.post_forms import router as commenting
from modyard_gateway.pages.comments.reported_posts import router as reported_posts
from modyard_gateway.pages.comments.routes import router as comments
from modyard_gateway.pages.editor.routes import router as editor
from modyard_gateway.pages.folders.routes import router as folders
from modyard_gateway.pages.groups.routes import router as groups
from modyard_gateway.pages.home.routes import router as home
from modyard_gateway.pages.mod_page.file_contents import router as file_contents
from modyard_gateway.pages.mod_page.file_rename import router as file_renaming
from modyard_gateway.pages.mod_page.mod_dependencies import router as dependencies
from modyard_gateway.pages.mod_page.moderation import router as moderation
from modyard_gateway.pages.mod_page.permalink import router as lasting_links
from modyard_gateway.pages.mod_page.routes import router as mod_page
from modyard_gateway.pages.my_mods.archive import router as own_archive
from modyard_gateway.pages.my_mods.routes import router as my_mods
from modyard_gateway.pages.review.routes import router as review
from modyard_gateway.pages.store.routes import router as store
from modyard_gateway.pages.theme.routes import router as branding
from modyard_gateway.readiness import check_other_services
from modyard_gateway.settings import GatewaySettings
from modyard_gateway.sitemap.routes import router as sitemap
from modyard_gateway.web import assets
from modyard_gateway.web.templates import Templates


@asynccontextmanager
async def parts(runtime: Runtime) -> AsyncIterator[None]:
    static = assets.Assets(assets.collect_static_files(runtime.get(GatewaySettings)))
    runtime.provide(static)
    runtime.provide(Templates(runtime.get(GatewaySettings), static))
    yield


service = Service(
    "gateway",
    settings=GatewaySettings,
    routers=(
        mod_page,
        browse,
        home,
        authors,
        sitemap,
        feeds,
        lasting_links,
        branding,
        assets.router,
        signing_in,
        outside_sign_in,
        resets,
        account,
        groups,
        admin,
        my_mods,
        own_archive,
        editor,
        analytics,
        file_contents,
        file_renaming,
        dependencies,
        moderation,
        comments,
        commenting,
        reported_posts,
        review,
        store,
        folders,
        modrinth,
    ),
    lifespan=parts,
    checks=check_other_services,
    rate_limited=False,  # a form that the API refuses is shown again with what was typed
    open_paths=(f"{MODRINTH_PREFIX}/",),
    show_problem=show_problem_by_path,
)
