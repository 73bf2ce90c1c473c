"""What the mods service is."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from modyard_chassis.runtime import Runtime
from modyard_chassis.service import Consumer, Job, Service
from modyard_chassis.tasks import retry_while_unavailable
from modyard_contracts.accounts import AccountClosed
from modyard_contracts.audit import ActionTaken
from modyard_contracts.downloads import DownloadTotalsChanged
from modyard_contracts.mods import MOD_SNAPSHOT, OWNED_BY, STORED_BY
from modyard_contracts.rebuilding import REBUILD
from modyard_contracts.votes import DiscussionTotalsChanged, VoteTotalsChanged
from modyard_mods import subscribers
from modyard_mods.archive import routes as archive
from modyard_mods.archive.deleting import archive_mods_of
from modyard_mods.archive.shelving import shelve
from modyard_mods.catalogue import routes as catalogue
from modyard_mods.catalogue import snapshot, statistics
from modyard_mods.dependencies import routes as dependencies
from modyard_mods.editing import routes as editing
from modyard_mods.editing.arrivals import sweep_loose_blobs
from modyard_mods.inventory import take_inventory
from modyard_mods.labels import routes as labels
from modyard_mods.lookups import routes as lookups
from modyard_mods.moderation import log, reports, takedowns
from modyard_mods.rebuilding import rebuild
from modyard_mods.releases import entries
from modyard_mods.review import routes as review
from modyard_mods.settings import ModsSettings
from modyard_mods.tables import SCHEMA


@asynccontextmanager
async def _parts(runtime: Runtime) -> AsyncIterator[None]:
    await retry_while_unavailable(runtime.archive.prepare)
    async with statistics.census_part(runtime):
        yield


service = Service(
    "mods",
    settings=ModsSettings,
    schema=SCHEMA,
    keeps_blobs=True,
    inventory=take_inventory,
    expensive_routes="GET /api/v1/mods(/[^/]+/closure)?$|POST /api/v1/(lookups/|definitions$)",
    routers=[
        part.router
        for part in (
            catalogue,
            editing,
            entries,
            dependencies,
            labels,
            lookups,
            review,
            archive,
            takedowns,
            reports,
            log,
            statistics,
            snapshot,
        )
    ],
    calls={
        MOD_SNAPSHOT: snapshot.snapshot,
        OWNED_BY: snapshot.owned_by,
        STORED_BY: snapshot.stored_by,
        REBUILD["mods"]: rebuild,
    },
    consumers=[
        Consumer(
            "mods",
            {
                AccountClosed: archive_mods_of,
                ActionTaken: log.keep_action,
                DiscussionTotalsChanged: subscribers.DISCUSSIONS.keep_one,
                DownloadTotalsChanged: subscribers.DOWNLOADS.keep,
                VoteTotalsChanged: subscribers.VOTES.keep_one,
            },
            batched=[DownloadTotalsChanged],
        )
    ],
    lifespan=_parts,
    jobs=[Job(sweep_loose_blobs, every=60), Job(shelve, every=600)],
)
