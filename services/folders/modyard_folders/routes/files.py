"""Routes for files and their versions."""

from typing import Annotated
from uuid import UUID

from fastapi import APIRouter, Query

from modyard_chassis.web.dependencies import RuntimeDep
from modyard_chassis.web.pagination import Page, Pagination
from modyard_contracts.uploads import OfferedUpload
from modyard_folders.dependencies import RequesterDep, SignedInDep
from modyard_folders.files.send_to_mod import send_to_mod
from modyard_folders.files.versions import add_file, add_version, set_live_version
from modyard_folders.jobs import delete_unused_contents
from modyard_folders.permissions.policy import NoSuchItem, authorize_item
from modyard_folders.permissions.rights import Right
from modyard_folders.public.scans import is_scanner_set, require_scanned
from modyard_folders.public.takedowns import delete_or_take_down
from modyard_folders.queries.items import get_file_view, load_versions
from modyard_folders.queries.lists import list_versions
from modyard_folders.schemas import (
    CopiedItem,
    CreatedVersion,
    FileCopy,
    FolderFileChange,
    FolderFileView,
    NewFile,
    NewVersion,
    VersionOffer,
    VersionView,
    download_url,
)
from modyard_folders.tree.copies import copy_item
from modyard_folders.tree.lock import tree_transaction
from modyard_folders.tree.moves import move_or_rename

router = APIRouter(prefix="/api/v1", tags=["Folders"])


@router.post("/folders/{folder:uuid}/files", status_code=201)
async def add_folder_file(folder: UUID, body: NewFile, requester: SignedInDep, runtime: RuntimeDep) -> CreatedVersion:
    """Create a file from an upload. If the upload is still being checked, the request waits for it."""
    version = await add_file(runtime, requester, folder, body.upload, body.title, body.notes)
    return CreatedVersion(id=version.parent_id, version_id=version.id, url=download_url(version))


@router.get("/files/{file:uuid}")
async def get_folder_file(file: UUID, requester: RequesterDep, runtime: RuntimeDep) -> FolderFileView:
    """Get a file, with its breadcrumbs and its live version."""
    async with runtime.db.read() as session:
        return await get_file_view(session, requester, file)


@router.patch("/files/{file:uuid}", status_code=204)
async def change_folder_file(file: UUID, body: FolderFileChange, requester: SignedInDep, runtime: RuntimeDep) -> None:
    """Rename a file, move it, or choose its live version. Either all the changes are made, or none."""
    async with tree_transaction(runtime) as transaction:
        access = await authorize_item(transaction, requester, file, "file", Right.READ)
        if "live" in body.model_fields_set:
            await set_live_version(transaction, requester, access, body.live)
        await move_or_rename(transaction, requester, access, body.title, body.parent)


@router.post("/files/{file:uuid}/copies", status_code=201)
async def copy_folder_file(file: UUID, body: FileCopy, requester: SignedInDep, runtime: RuntimeDep) -> CopiedItem:
    """Copy a file with the versions that the caller may read. The copy has the destination's permissions."""
    has_scanner = await is_scanner_set(runtime)
    async with tree_transaction(runtime) as transaction:
        source = await authorize_item(transaction, requester, file, "file", Right.READ)
        destination = await authorize_item(transaction, requester, body.parent, "folder", Right.WRITE)
        if has_scanner:
            await require_scanned(runtime, transaction, requester, source)
        return await copy_item(transaction, requester, source, destination, body.title)


@router.delete("/files/{file:uuid}", status_code=204)
async def delete_folder_file(file: UUID, requester: SignedInDep, runtime: RuntimeDep) -> None:
    """Delete a file permanently. This needs the delete privilege on the file and on every version."""
    async with tree_transaction(runtime) as transaction:
        await delete_or_take_down(transaction, requester, file, "file")
    runtime.wake(delete_unused_contents)


@router.get("/files/{file:uuid}/versions")
async def list_file_versions(
    file: UUID, paging: Annotated[Pagination, Query()], requester: RequesterDep, runtime: RuntimeDep
) -> Page[VersionView]:
    """List the versions that the caller may read, newest first."""
    async with runtime.db.read() as session:
        return await list_versions(session, requester, file, paging)


@router.post("/files/{file:uuid}/versions", status_code=201)
async def add_file_version(file: UUID, body: NewVersion, requester: SignedInDep, runtime: RuntimeDep) -> CreatedVersion:
    """Add a version, which is live unless another has been chosen."""
    version = await add_version(runtime, requester, file, body.upload, body.notes)
    return CreatedVersion(id=file, version_id=version.id, url=download_url(version))


@router.get("/files/{file:uuid}/versions/{version:uuid}")
async def get_file_version(file: UUID, version: UUID, requester: RequesterDep, runtime: RuntimeDep) -> VersionView:
    """Get one version. The caller does not need access to its file."""
    async with runtime.db.read() as session:
        for view in await load_versions(session, requester, [version]):
            if view.file_id == file:
                return view
    raise NoSuchItem("version")


@router.delete("/files/{file:uuid}/versions/{version:uuid}", status_code=204)
async def delete_file_version(file: UUID, version: UUID, requester: SignedInDep, runtime: RuntimeDep) -> None:
    """Delete a version permanently, unless it is the only one. If it was live, the newest becomes live."""
    async with tree_transaction(runtime) as transaction:
        await delete_or_take_down(transaction, requester, version, "version", file_id=file)
    runtime.wake(delete_unused_contents)


@router.post("/files/{file:uuid}/versions/{version:uuid}/offers", status_code=201)
async def offer_file_version(
    file: UUID, version: UUID, body: VersionOffer, requester: SignedInDep, runtime: RuntimeDep
) -> OfferedUpload:
    """Send a file to the editor of one of the caller's mods, if its game takes that type. It waits like any upload."""
    return await send_to_mod(runtime, requester, file, version, body.mod)
