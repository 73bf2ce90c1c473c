"""The gateway service: its routers, and what it loads at start-up."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from modyard_chassis.runtime import Runtime
from modyard_chassis.service import Service
from modyard_gateway.feeds.routes import router as feeds
from modyard_gateway.game_clients.catalogue import CatalogueCache
from modyard_gateway.game_clients.ckan.routes import router as ckan
from modyard_gateway.game_clients.contentdb.routes import router as contentdb
from modyard_gateway.modrinth.errors import MODRINTH_PREFIX, render_problem_by_path
from modyard_gateway.modrinth.routes import router as modrinth
from modyard_gateway.pages.account.routes import router as account
from modyard_gateway.pages.admin.routes import router as admin
from modyard_gateway.pages.analytics.routes import router as analytics
from modyard_gateway.pages.api_docs.routes import router as api_docs
from modyard_gateway.pages.auth.password_reset import router as password_reset
from modyard_gateway.pages.auth.providers import router as sign_in_providers
from modyard_gateway.pages.auth.routes import router as auth
from modyard_gateway.pages.auth.setup import router as setup
from modyard_gateway.pages.auth.sign_up import router as sign_up
from modyard_gateway.pages.authors.routes import router as authors
from modyard_gateway.pages.browse.routes import router as browse
from modyard_gateway.pages.comments.post_forms import router as post_forms
from modyard_gateway.pages.comments.reported_posts import router as reported_posts
from modyard_gateway.pages.comments.routes import router as comments
from modyard_gateway.pages.editor.new_release import router as new_release
from modyard_gateway.pages.editor.routes import router as editor
from modyard_gateway.pages.folders.routes import router as folders
from modyard_gateway.pages.games.routes import router as games
from modyard_gateway.pages.groups.routes import router as groups
from modyard_gateway.pages.home.routes import router as home
from modyard_gateway.pages.mod_page.file_contents import router as file_contents
from modyard_gateway.pages.mod_page.file_rename import router as file_rename
from modyard_gateway.pages.mod_page.mod_dependencies import router as mod_dependencies
from modyard_gateway.pages.mod_page.moderation import router as moderation
from modyard_gateway.pages.mod_page.permalink import router as permalink
from modyard_gateway.pages.mod_page.routes import router as mod_page
from modyard_gateway.pages.mod_page.versions import router as mod_versions
from modyard_gateway.pages.my_mods.archive import router as my_archive
from modyard_gateway.pages.my_mods.routes import router as my_mods
from modyard_gateway.pages.portal.routes import router as portal
from modyard_gateway.pages.review.routes import router as review
from modyard_gateway.pages.security.routes import router as security
from modyard_gateway.pages.store.routes import router as store
from modyard_gateway.pages.theme.routes import router as theme
from modyard_gateway.readiness import check_other_services
from modyard_gateway.settings import GatewaySettings
from modyard_gateway.sitemap.routes import router as sitemap
from modyard_gateway.web.games import GameCache
from modyard_gateway.web.portal import PortalCache
from modyard_gateway.web.review_counts import ReviewCountCache
from modyard_gateway.web.sign_up import SignUpCache
from modyard_gateway.web.static_routes import router as static_files


@asynccontextmanager
async def load_assets_and_templates(runtime: Runtime) -> AsyncIterator[None]:
    runtime.provide(PortalCache(runtime))
    runtime.provide(CatalogueCache())
    runtime.provide(GameCache())
    runtime.provide(SignUpCache())
    runtime.provide(ReviewCountCache())
    yield


service = Service(
    "gateway",
    settings=GatewaySettings,
    routers=(
        mod_page,
        browse,
        home,
        games,
        authors,
        sitemap,
        api_docs,
        contentdb,
        ckan,
        feeds,
        permalink,
        theme,
        portal,
        static_files,
        auth,
        sign_up,
        setup,
        sign_in_providers,
        password_reset,
        account,
        security,
        groups,
        admin,
        my_mods,
        my_archive,
        editor,
        new_release,
        analytics,
        file_contents,
        file_rename,
        mod_versions,
        mod_dependencies,
        moderation,
        comments,
        post_forms,
        reported_posts,
        review,
        store,
        folders,
        modrinth,
    ),
    lifespan=load_assets_and_templates,
    checks=check_other_services,
    # The services apply the rate limits. When one rejects a form, the gateway shows the form again with its input.
    rate_limited=False,
    open_paths=(f"{MODRINTH_PREFIX}/",),
    show_problem=render_problem_by_path,
)
