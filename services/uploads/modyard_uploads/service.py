"""The uploads service: its routes, internal calls, subscriptions and background jobs."""

from collections.abc import AsyncIterator
from contextlib import AbstractAsyncContextManager, asynccontextmanager, nullcontext
from functools import partial

from modyard_chassis.runtime import Runtime
from modyard_chassis.service import Consumer, Job, Service
from modyard_chassis.tasks import retry_while_unavailable
from modyard_contracts.accounts import UserStatusChanged
from modyard_contracts.folders import UploadFiled
from modyard_contracts.media import ImagePrepared, ImageRefused
from modyard_contracts.mods import ModPurged, UploadsAttached
from modyard_contracts.rebuilding import REBUILD
from modyard_contracts.uploads import CLAIM_UPLOADS, GET_SCANNER_STATUS, OFFER_UPLOAD, READ_MANIFEST, SCAN_BLOB
from modyard_uploads import subscribers
from modyard_uploads.calls import claim_uploads, import_upload, read_stored_manifest, rebuild
from modyard_uploads.checker import checker_lifespan
from modyard_uploads.ftps import routes as ftps_routes
from modyard_uploads.inventory import take_inventory
from modyard_uploads.jobs import check_uploads, sweep_expired_slots, sweep_orphaned_directories
from modyard_uploads.quotas import routes as quota_routes
from modyard_uploads.registry import routes as registry_routes
from modyard_uploads.registry.editor import create_default_types
from modyard_uploads.scanning.calls import get_scanner_status, scan_blob
from modyard_uploads.settings import UploadSettings
from modyard_uploads.slots import routes as slot_routes
from modyard_uploads.tables import SCHEMA
from modyard_uploads.tus import routes as tus_routes


def _ftps_lifespan(runtime: Runtime) -> AbstractAsyncContextManager[None]:
    if not runtime.get(UploadSettings).ftps_port:
        return nullcontext()
    # This is imported late because pyftpdlib and OpenSSL would slow the start of portals that do not use FTPS.
    from modyard_uploads.ftps.server import run_ftps_server

    return run_ftps_server(runtime)


@asynccontextmanager
async def _lifespan(runtime: Runtime) -> AsyncIterator[None]:
    await retry_while_unavailable(partial(create_default_types, runtime))
    async with checker_lifespan(runtime), _ftps_lifespan(runtime):
        yield


service = Service(
    "uploads",
    settings=UploadSettings,
    schema=SCHEMA,
    keeps_blobs=True,
    inventory=take_inventory,
    routers=(tus_routes.router, slot_routes.router, registry_routes.router, quota_routes.router, ftps_routes.router),
    calls={
        CLAIM_UPLOADS: claim_uploads,
        OFFER_UPLOAD: import_upload,
        READ_MANIFEST: read_stored_manifest,
        REBUILD["uploads"]: rebuild,
        SCAN_BLOB: scan_blob,
        GET_SCANNER_STATUS: get_scanner_status,
    },
    consumers=(
        Consumer(
            "uploads",
            {
                ImagePrepared: subscribers.on_image_prepared,
                ImageRefused: subscribers.on_image_refused,
                ModPurged: subscribers.on_mod_purged,
                UploadFiled: subscribers.on_upload_filed,
                UploadsAttached: subscribers.on_uploads_attached,
                UserStatusChanged: subscribers.on_user_status_changed,
            },
            concurrency=4,
        ),
    ),
    jobs=(
        Job(check_uploads, every=5, each_replica=True),
        Job(sweep_expired_slots, every=5),
        Job(sweep_orphaned_directories, every=3600, name="sweep_stray_folders"),
    ),
    lifespan=_lifespan,
    not_backed_up={"slots": "state = 'receiving'"},
    streamed_paths=("/api/v1/uploads/",),
)
