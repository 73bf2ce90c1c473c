"""What the uploads service is."""

from modyard_chassis.service import Consumer, Job, Service
from modyard_contracts.media import ImagePrepared, ImageRefused
from modyard_contracts.mods import UploadsAttached
from modyard_contracts.uploads import CLAIM_UPLOADS
from modyard_uploads import routes, subscribers
from modyard_uploads.claims import answer_claim
from modyard_uploads.freeing import sweep_expired_slots, sweep_stray_folders
from modyard_uploads.inspection.checker import check_resources, checker
from modyard_uploads.settings import UploadSettings
from modyard_uploads.tables import SCHEMA
from modyard_uploads.tus import routes as tus_routes

service = Service(
    "uploads",
    settings=UploadSettings,
    schema=SCHEMA,
    routers=(tus_routes.router, routes.router),
    calls={CLAIM_UPLOADS: answer_claim},
    consumers=(
        Consumer(
            "uploads",
            {
                ImagePrepared: subscribers.accept_image,
                ImageRefused: subscribers.refuse_image,
                UploadsAttached: subscribers.free_attached,
            },
            concurrency=4,
        ),
    ),
    jobs=(
        Job(check_resources, every=5, each_replica=True),
        Job(sweep_expired_slots, every=5),
        Job(sweep_stray_folders, every=3600),
    ),
    parts=checker,
    streamed_paths=("/api/v1/uploads/",),
)
