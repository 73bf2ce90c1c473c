"""Files and their versions."""

from typing import Annotated
from uuid import UUID

from fastapi import APIRouter, Query
from pydantic import Field

from modyard_chassis.web.dependencies import RuntimeDep
from modyard_chassis.web.pagination import Page, Pagination
from modyard_contracts.uploads import Offered
from modyard_folders import copying, deleting, filing, listing, moving, offering, showing
from modyard_folders.access import NoSuchItem, changing, reach, reach_version
from modyard_folders.contents import sweep
from modyard_folders.rights import Right
from modyard_folders.routes.asking import Anyone, Body, Name, Notes, SignedIn
from modyard_folders.views import Copied, Filed, FileView, VersionView, download_url

router = APIRouter(prefix="/api/v1", tags=["Folders"])


class NewVersion(Body):
    upload: UUID = Field(description="A tus slot whose purpose is `folder`.")
    notes: Notes = ""


class NewFile(NewVersion):
    title: Name | None = Field(None, description="By default, the name of the uploaded file.")


class FolderFileChange(Body):
    title: Name | None = None
    parent: UUID | None = None
    live: UUID | None = Field(None, description="The version that is to be live; null for the newest.")


class FileCopy(Body):
    parent: UUID
    title: Name | None = Field(None, description="By default the original's, with '(copy)' if that is taken.")


class VersionOffer(Body):
    mod: Name = Field(description="A UUID or a slug.")


@router.post("/folders/{folder:uuid}/files", status_code=201)
async def add_folder_file(folder: UUID, new: NewFile, member: SignedIn, runtime: RuntimeDep) -> Filed:
    """Make a file of an upload. Waits for one that is still being checked."""
    version = await filing.add_file(runtime, member, folder, new.upload, new.title, new.notes)
    return Filed(id=version.parent_id, version_id=version.id, url=download_url(version))


@router.get("/files/{file:uuid}")
async def get_folder_file(file: UUID, visitor: Anyone, runtime: RuntimeDep) -> FileView:
    """A file, with its breadcrumbs and its live version."""
    async with runtime.db.read() as session:
        return await showing.file_view(session, visitor, file)


@router.patch("/files/{file:uuid}", status_code=204)
async def change_folder_file(file: UUID, change: FolderFileChange, member: SignedIn, runtime: RuntimeDep) -> None:
    """Rename a file, move it, or choose its live version: all that is asked for, or none of it."""
    async with changing(runtime) as transaction:
        place = await reach(transaction, member, file, "file", Right.READ)
        if "live" in change.model_fields_set:
            await filing.choose_live(transaction, member, place, change.live)
        await moving.rearrange(transaction, member, place, change.title, change.parent)


@router.post("/files/{file:uuid}/copies", status_code=201)
async def copy_folder_file(file: UUID, wanted: FileCopy, member: SignedIn, runtime: RuntimeDep) -> Copied:
    """Copy a file with the versions that the caller may read. The copy has the destination's permissions."""
    async with changing(runtime) as transaction:
        source = await reach(transaction, member, file, "file", Right.READ)
        destination = await reach(transaction, member, wanted.parent, "folder", Right.WRITE)
        return await copying.copy(transaction, member, source.item, destination, wanted.title)


@router.delete("/files/{file:uuid}", status_code=204)
async def delete_folder_file(file: UUID, member: SignedIn, runtime: RuntimeDep) -> None:
    """Delete a file for good. Needs delete on it and on every version."""
    async with changing(runtime) as transaction:
        await deleting.remove(transaction, member, await reach(transaction, member, file, "file", Right.DELETE))
    runtime.wake(sweep)


@router.get("/files/{file:uuid}/versions")
async def list_file_versions(
    file: UUID, paging: Annotated[Pagination, Query()], visitor: Anyone, runtime: RuntimeDep
) -> Page[VersionView]:
    """The versions that the caller may read, newest first."""
    async with runtime.db.read() as session:
        return await listing.history(session, visitor, file, paging)


@router.post("/files/{file:uuid}/versions", status_code=201)
async def add_file_version(file: UUID, new: NewVersion, member: SignedIn, runtime: RuntimeDep) -> Filed:
    """Add a version, which is live unless another has been chosen."""
    version = await filing.add_version(runtime, member, file, new.upload, new.notes)
    return Filed(id=file, version_id=version.id, url=download_url(version))


@router.get("/files/{file:uuid}/versions/{version:uuid}")
async def get_file_version(file: UUID, version: UUID, visitor: Anyone, runtime: RuntimeDep) -> VersionView:
    """One version. It needs no access to its file."""
    async with runtime.db.read() as session:
        for found in await showing.versions(session, visitor, [version]):
            if found.file_id == file:
                return found
    raise NoSuchItem("version")


@router.delete("/files/{file:uuid}/versions/{version:uuid}", status_code=204)
async def delete_file_version(file: UUID, version: UUID, member: SignedIn, runtime: RuntimeDep) -> None:
    """Delete a version for good, unless it is the only one. If it was live, the newest becomes so."""
    async with changing(runtime) as transaction:
        place = await reach_version(transaction, member, file, version, Right.DELETE)
        await deleting.remove(transaction, member, place)
    runtime.wake(sweep)


@router.post("/files/{file:uuid}/versions/{version:uuid}/offers", status_code=201)
async def offer_file_version(
    file: UUID, version: UUID, offer: VersionOffer, member: SignedIn, runtime: RuntimeDep
) -> Offered:
    """Send a zip to the editor of one of the caller's mods, where it waits like any upload."""
    return await offering.offer(runtime, member, file, version, offer.mod)
