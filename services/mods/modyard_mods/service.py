"""The mods service's routes, internal calls, subscriptions and background jobs."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import partial

from modyard_chassis.runtime import Runtime
from modyard_chassis.service import Consumer, Job, Service
from modyard_chassis.tasks import retry_while_unavailable
from modyard_contracts.accounts import AccountClosed, UserStatusChanged
from modyard_contracts.audit import ActionTaken
from modyard_contracts.downloads import DownloadTotalsChanged
from modyard_contracts.mods import GET_MOD_STORAGE, GET_MOD_TITLES, GET_OWNED_MODS, MOD_SNAPSHOT
from modyard_contracts.rebuilding import REBUILD
from modyard_contracts.votes import DiscussionTotalsChanged, VoteTotalsChanged
from modyard_mods.archive import routes as archive
from modyard_mods.archive.jobs import move_archived_blobs
from modyard_mods.archive.subscribers import archive_mods_of_closed_account
from modyard_mods.calls import rebuild
from modyard_mods.catalogue import calls, statistics
from modyard_mods.catalogue import routes as catalogue
from modyard_mods.cleanup import routes as cleanup
from modyard_mods.cleanup.subscribers import on_user_status_changed
from modyard_mods.dependencies import routes as dependencies
from modyard_mods.descriptions.jobs import render_outdated_mods
from modyard_mods.editing import routes as editing
from modyard_mods.editing.jobs import sweep_loose_blobs
from modyard_mods.exports import routes as exports
from modyard_mods.games import routes as games
from modyard_mods.games.rules import ensure_default_game
from modyard_mods.inventory import take_inventory
from modyard_mods.labels import routes as labels
from modyard_mods.lookups import routes as lookups
from modyard_mods.moderation import routes as moderation
from modyard_mods.moderation.subscribers import store_action
from modyard_mods.portal import routes as portal
from modyard_mods.portal.jobs import render_outdated_pages
from modyard_mods.releases import routes as releases
from modyard_mods.review import routes as review
from modyard_mods.review.stored_settings import REVIEW_SETTINGS
from modyard_mods.revisions import refresh_stale_mods
from modyard_mods.search import routes as search
from modyard_mods.search.index import reindex_outdated_mods
from modyard_mods.settings import ModsSettings
from modyard_mods.tables import SCHEMA
from modyard_mods.totals import subscribers as totals
from modyard_mods.totals.jobs import expire_trending_days, fetch_stale_rankings, fetch_stale_stars


@asynccontextmanager
async def _lifespan(runtime: Runtime) -> AsyncIterator[None]:
    await retry_while_unavailable(runtime.archive.prepare)
    await retry_while_unavailable(partial(ensure_default_game, runtime.db))
    # After an upgrade the stored JSON lacks the new fields, so it is refreshed before any of it is served.
    await retry_while_unavailable(partial(refresh_stale_mods, runtime))
    async with statistics.provide_totals_cache(runtime):
        yield


service = Service(
    "mods",
    settings=ModsSettings,
    schema=SCHEMA,
    keeps_blobs=True,
    inventory=take_inventory,
    expensive_routes=(
        "GET /api/v1/(suggestions|mods(/[^/]+/closure)?)$"
        "|POST /api/v1/(lookups/|definitions$|mods/[^/]+/dependency-check$)"
    ),
    routers=[
        catalogue.router,
        search.router,
        editing.router,
        releases.router,
        dependencies.router,
        games.router,
        labels.router,
        lookups.router,
        exports.router,
        review.router,
        REVIEW_SETTINGS.build_router(),
        archive.router,
        moderation.router,
        cleanup.router,
        *portal.ROUTERS,
        catalogue.statistics_router,
        catalogue.internal_router,
    ],
    calls={
        MOD_SNAPSHOT: calls.get_snapshot,
        GET_MOD_TITLES: calls.get_titles,
        GET_OWNED_MODS: calls.list_owned_mods,
        GET_MOD_STORAGE: calls.get_stored_bytes,
        REBUILD["mods"]: rebuild,
    },
    consumers=[
        Consumer(
            "mods",
            {
                AccountClosed: archive_mods_of_closed_account,
                ActionTaken: store_action,
                DiscussionTotalsChanged: totals.DISCUSSIONS.store,
                DownloadTotalsChanged: totals.DOWNLOADS.store_batch,
                UserStatusChanged: on_user_status_changed,
                VoteTotalsChanged: totals.VOTES.store,
            },
            batched=[DownloadTotalsChanged],
        )
    ],
    lifespan=_lifespan,
    jobs=[
        Job(sweep_loose_blobs, every=60),
        Job(move_archived_blobs, every=600, name="shelve"),
        Job(refresh_stale_mods, every=60),
        Job(reindex_outdated_mods, every=60),
        Job(render_outdated_mods, every=3600),
        Job(render_outdated_pages, every=3600),
        Job(expire_trending_days, every=60),
        Job(fetch_stale_rankings, every=10),
        Job(fetch_stale_stars, every=10),
    ],
)
