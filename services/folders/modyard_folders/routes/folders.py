"""Folders, and the lists that lead to them."""

from typing import Annotated
from uuid import UUID

from fastapi import APIRouter, Query

from modyard_chassis.web.dependencies import RuntimeDep
from modyard_chassis.web.pagination import Page, Pagination
from modyard_folders.dependencies import RequesterDep, SignedInDep
from modyard_folders.jobs import delete_unused_contents
from modyard_folders.permissions.policy import authorize_item
from modyard_folders.permissions.rights import Right
from modyard_folders.queries.items import get_folder_view, load_entries
from modyard_folders.queries.lists import list_children, list_shared, search_items
from modyard_folders.schemas import (
    CopiedItem,
    CreatedItem,
    FolderChange,
    FolderCopy,
    FolderEntry,
    FolderSearch,
    FolderView,
    ItemSort,
    NewFolder,
    RootView,
)
from modyard_folders.tree.copies import copy_item
from modyard_folders.tree.creation import add_folder
from modyard_folders.tree.deletion import delete_item
from modyard_folders.tree.lock import tree_transaction
from modyard_folders.tree.moves import move_or_rename
from modyard_folders.tree.roots import get_or_create_root, get_or_create_roots, root_owners

router = APIRouter(prefix="/api/v1/folders", tags=["Folders"])


@router.get("")
async def list_root_folders(
    paging: Annotated[Pagination, Query()], member: SignedInDep, runtime: RuntimeDep
) -> Page[RootView]:
    """The caller's own root, and then those of their groups."""
    owners = {owner.id: owner for owner in root_owners(member)}
    found = await get_or_create_roots(runtime, list(owners.values()))
    owner_of = {folder_id: owners[owner_id] for owner_id, folder_id in found.items()}
    async with runtime.db.read() as session:
        readable = await load_entries(session, member, list(owner_of))
    shown = readable[paging.offset : paging.offset + paging.per_page]
    items = [RootView(**dict(e), owner_kind=owner_of[e.id].kind, owner_id=owner_of[e.id].id) for e in shown]
    return Page(items=items, total=len(readable))


@router.get("/shared")
async def list_shared_items(
    sorting: Annotated[ItemSort, Query()], member: SignedInDep, runtime: RuntimeDep
) -> Page[FolderEntry]:
    """The folders, files and versions of others on which the caller, or a group of theirs, was granted read."""
    async with runtime.db.read() as session:
        return await list_shared(session, member, sorting)


@router.get("/search")
async def search_folders(
    search: Annotated[FolderSearch, Query()], member: SignedInDep, runtime: RuntimeDep
) -> Page[FolderEntry]:
    """The folders and files that the caller may read, and whose names hold every word of `q`."""
    async with runtime.db.read() as session:
        return await search_items(session, member, search.q, search)


@router.get("/groups/{group:uuid}")
async def get_group_folder(group: UUID, member: SignedInDep, runtime: RuntimeDep) -> FolderView:
    """The root of one of the caller's groups."""
    root = await get_or_create_root(runtime, member, group)
    async with runtime.db.read() as session:
        return await get_folder_view(session, member, root)


@router.post("", status_code=201)
async def create_folder(new: NewFolder, member: SignedInDep, runtime: RuntimeDep) -> CreatedItem:
    """Needs write on the parent."""
    parent_id = new.parent or await get_or_create_root(runtime, member, member.user.id)
    async with tree_transaction(runtime) as transaction:
        parent = await authorize_item(transaction, member, parent_id, "folder", Right.WRITE)
        folder = await add_folder(transaction, member, parent, new.name)
    return CreatedItem(id=folder.id, name=folder.name)


@router.get("/{folder:uuid}")
async def get_folder(folder: UUID, visitor: RequesterDep, runtime: RuntimeDep) -> FolderView:
    """A folder, with its breadcrumbs."""
    async with runtime.db.read() as session:
        return await get_folder_view(session, visitor, folder)


@router.get("/{folder:uuid}/items")
async def list_folder(
    folder: UUID, sorting: Annotated[ItemSort, Query()], visitor: RequesterDep, runtime: RuntimeDep
) -> Page[FolderEntry]:
    """What the caller may read in a folder: its folders, and then its files."""
    async with runtime.db.read() as session:
        return await list_children(session, visitor, folder, sorting)


@router.patch("/{folder:uuid}", status_code=204)
async def change_folder(folder: UUID, change: FolderChange, member: SignedInDep, runtime: RuntimeDep) -> None:
    """Rename a folder, move it, or both."""
    async with tree_transaction(runtime) as transaction:
        place = await authorize_item(transaction, member, folder, "folder", Right.READ)
        await move_or_rename(transaction, member, place, change.name, change.parent)


@router.post("/{folder:uuid}/copies", status_code=201)
async def copy_folder(folder: UUID, wanted: FolderCopy, member: SignedInDep, runtime: RuntimeDep) -> CopiedItem:
    """Copy what the caller may read of a folder. The copy has the destination's permissions."""
    async with tree_transaction(runtime) as transaction:
        source = await authorize_item(transaction, member, folder, "folder", Right.READ)
        destination = await authorize_item(transaction, member, wanted.parent, "folder", Right.WRITE)
        return await copy_item(transaction, member, source.item, destination, wanted.name)


@router.delete("/{folder:uuid}", status_code=204)
async def delete_folder(folder: UUID, member: SignedInDep, runtime: RuntimeDep) -> None:
    """Delete a folder and all in it, for good. Needs delete on every part."""
    async with tree_transaction(runtime) as transaction:
        await delete_item(
            transaction, member, await authorize_item(transaction, member, folder, "folder", Right.DELETE)
        )
    runtime.wake(delete_unused_contents)
