"""Folders, and the lists that lead to them."""

from typing import Annotated
from uuid import UUID

from fastapi import APIRouter, Query
from pydantic import Field

from modyard_chassis.web.dependencies import RuntimeDep
from modyard_chassis.web.pagination import Page, Pagination
from modyard_folders import copying, deleting, filing, listing, moving, roots, showing
from modyard_folders.access import changing, reach
from modyard_folders.contents import sweep
from modyard_folders.listing import Sorting
from modyard_folders.rights import Right
from modyard_folders.routes.asking import Anyone, Body, Name, SignedIn
from modyard_folders.views import Copied, Created, Entry, FolderView, RootView

router = APIRouter(prefix="/api/v1/folders", tags=["Folders"])


class NewFolder(Body):
    name: Name
    parent: UUID | None = Field(None, description="By default, the caller's own root.")


class FolderChange(Body):
    name: Name | None = None
    parent: UUID | None = None


class FolderCopy(Body):
    parent: UUID
    name: Name | None = Field(None, description="By default the original's, with '(copy)' if that is taken.")


class FolderSearch(Sorting):
    q: Name


@router.get("")
async def list_root_folders(
    paging: Annotated[Pagination, Query()], member: SignedIn, runtime: RuntimeDep
) -> Page[RootView]:
    """The caller's own root, and then those of their groups."""
    owners = {owner.id: owner for owner in roots.owners_for(member)}
    found = await roots.roots_of(runtime, list(owners.values()))
    owner_of = {folder_id: owners[owner_id] for owner_id, folder_id in found.items()}
    async with runtime.db.read() as session:
        readable = await showing.entries(session, member, list(owner_of))
    shown = readable[paging.offset : paging.offset + paging.per_page]
    items = [RootView(**dict(e), owner_kind=owner_of[e.id].kind, owner_id=owner_of[e.id].id) for e in shown]
    return Page(items=items, total=len(readable))


@router.get("/shared")
async def list_shared_items(sorting: Annotated[Sorting, Query()], member: SignedIn, runtime: RuntimeDep) -> Page[Entry]:
    """The folders, files and versions of others on which the caller, or a group of theirs, was granted read."""
    async with runtime.db.read() as session:
        return await listing.shared_with(session, member, sorting)


@router.get("/search")
async def search_folders(
    search: Annotated[FolderSearch, Query()], member: SignedIn, runtime: RuntimeDep
) -> Page[Entry]:
    """The folders and files that the caller may read, and whose names hold every word of `q`."""
    async with runtime.db.read() as session:
        return await listing.search(session, member, search.q, search)


@router.get("/groups/{group:uuid}")
async def get_group_folder(group: UUID, member: SignedIn, runtime: RuntimeDep) -> FolderView:
    """The root of one of the caller's groups."""
    root = await roots.root_of(runtime, member, group)
    async with runtime.db.read() as session:
        return await showing.folder_view(session, member, root)


@router.post("", status_code=201)
async def create_folder(new: NewFolder, member: SignedIn, runtime: RuntimeDep) -> Created:
    """Needs write on the parent."""
    parent_id = new.parent or await roots.root_of(runtime, member, member.user.id)
    async with changing(runtime) as transaction:
        parent = await reach(transaction, member, parent_id, "folder", Right.WRITE)
        folder = await filing.make_folder(transaction, member, parent, new.name)
    return Created(id=folder.id, name=folder.name)


@router.get("/{folder:uuid}")
async def get_folder(folder: UUID, visitor: Anyone, runtime: RuntimeDep) -> FolderView:
    """A folder, with its breadcrumbs."""
    async with runtime.db.read() as session:
        return await showing.folder_view(session, visitor, folder)


@router.get("/{folder:uuid}/items")
async def list_folder(
    folder: UUID, sorting: Annotated[Sorting, Query()], visitor: Anyone, runtime: RuntimeDep
) -> Page[Entry]:
    """What the caller may read in a folder: its folders, and then its files."""
    async with runtime.db.read() as session:
        return await listing.children(session, visitor, folder, sorting)


@router.patch("/{folder:uuid}", status_code=204)
async def change_folder(folder: UUID, change: FolderChange, member: SignedIn, runtime: RuntimeDep) -> None:
    """Rename a folder, move it, or both."""
    async with changing(runtime) as transaction:
        place = await reach(transaction, member, folder, "folder", Right.READ)
        await moving.rearrange(transaction, member, place, change.name, change.parent)


@router.post("/{folder:uuid}/copies", status_code=201)
async def copy_folder(folder: UUID, wanted: FolderCopy, member: SignedIn, runtime: RuntimeDep) -> Copied:
    """Copy what the caller may read of a folder. The copy has the destination's permissions."""
    async with changing(runtime) as transaction:
        source = await reach(transaction, member, folder, "folder", Right.READ)
        destination = await reach(transaction, member, wanted.parent, "folder", Right.WRITE)
        return await copying.copy(transaction, member, source.item, destination, wanted.name)


@router.delete("/{folder:uuid}", status_code=204)
async def delete_folder(folder: UUID, member: SignedIn, runtime: RuntimeDep) -> None:
    """Delete a folder and all in it, for good. Needs delete on every part."""
    async with changing(runtime) as transaction:
        await deleting.remove(transaction, member, await reach(transaction, member, folder, "folder", Right.DELETE))
    runtime.wake(sweep)
