"""The folders service: its routes, internal calls, subscriptions and background jobs."""

from modyard_chassis.service import Consumer, Job, Service
from modyard_contracts.accounts import AccountClosed, UserStatusChanged
from modyard_contracts.folders import GET_FOLDER_STORAGE
from modyard_contracts.groups import GroupDisbanded
from modyard_contracts.rebuilding import REBUILD
from modyard_folders.calls import get_storage_used, rebuild
from modyard_folders.inventory import take_inventory
from modyard_folders.jobs import delete_unused_contents
from modyard_folders.public import routes as public_routes
from modyard_folders.public.scans import scan_shared_files
from modyard_folders.routes import downloads, files, folders, sharing
from modyard_folders.settings import SHARING_SETTINGS, FoldersSettings
from modyard_folders.subscribers import on_account_closed, on_group_disbanded, on_user_status_changed
from modyard_folders.tables import SCHEMA

service = Service(
    "folders",
    settings=FoldersSettings,
    schema=SCHEMA,
    keeps_blobs=True,
    inventory=take_inventory,
    expensive_routes="GET /api/v1/folders/search$",
    routers=[
        folders.router,
        files.router,
        sharing.router,
        downloads.router,
        public_routes.router,
        public_routes.user_router,
        SHARING_SETTINGS.build_router(),
    ],
    calls={GET_FOLDER_STORAGE: get_storage_used, REBUILD["folders"]: rebuild},
    consumers=[
        Consumer(
            "folders",
            {
                AccountClosed: on_account_closed,
                GroupDisbanded: on_group_disbanded,
                UserStatusChanged: on_user_status_changed,
            },
        )
    ],
    jobs=[Job(delete_unused_contents, every=60, name="sweep"), Job(scan_shared_files, every=60)],
)
