"""What the mods service is."""

from modyard_chassis.service import Consumer, Job, Service
from modyard_contracts.accounts import AccountClosed
from modyard_contracts.downloads import DownloadTotalsChanged
from modyard_contracts.mods import MOD_SNAPSHOT
from modyard_contracts.votes import VoteTotalsChanged
from modyard_mods import subscribers
from modyard_mods.catalogue import routes as catalogue
from modyard_mods.catalogue import snapshot, statistics
from modyard_mods.editing import routes as editing
from modyard_mods.editing.arrivals import sweep_loose_blobs
from modyard_mods.editing.departures import archive_mods_of
from modyard_mods.labels import routes as labels
from modyard_mods.settings import ModsSettings
from modyard_mods.tables import SCHEMA

service = Service(
    "mods",
    settings=ModsSettings,
    schema=SCHEMA,
    routers=[catalogue.router, editing.router, labels.router, snapshot.router, statistics.router],
    calls={MOD_SNAPSHOT: snapshot.snapshot},
    consumers=[
        Consumer(
            "mods",
            {
                AccountClosed: archive_mods_of,
                DownloadTotalsChanged: subscribers.copy_download_totals,
                VoteTotalsChanged: subscribers.copy_vote_totals,
            },
            batched=[DownloadTotalsChanged],
        )
    ],
    parts=statistics.census_part,
    jobs=[Job(sweep_loose_blobs, every=60)],
)
