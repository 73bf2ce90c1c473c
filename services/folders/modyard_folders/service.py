"""What the folders service is."""

from modyard_chassis.service import Consumer, Job, Service
from modyard_contracts.accounts import AccountClosed
from modyard_contracts.folders import FILED_BY
from modyard_contracts.groups import GroupDisbanded
from modyard_folders import contents, roots
from modyard_folders.inventory import take_inventory
from modyard_folders.routes import downloads, files, folders, sharing
from modyard_folders.settings import FoldersSettings
from modyard_folders.tables import SCHEMA

service = Service(
    "folders",
    settings=FoldersSettings,
    schema=SCHEMA,
    keeps_blobs=True,
    inventory=take_inventory,
    expensive_routes="GET /api/v1/folders/search$",
    routers=[folders.router, files.router, sharing.router, downloads.router],
    calls={FILED_BY: contents.filed_by},
    consumers=[Consumer("folders", {AccountClosed: roots.forget_account, GroupDisbanded: roots.forget_group})],
    jobs=[Job(contents.sweep, every=60)],
)
