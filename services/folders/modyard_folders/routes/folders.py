"""Routes for folders, and for the lists of roots, shared items and search results."""

from typing import Annotated
from uuid import UUID

from fastapi import APIRouter, Query

from modyard_chassis.web.dependencies import RuntimeDep
from modyard_chassis.web.pagination import Page
from modyard_folders.dependencies import RequesterDep, SignedInDep
from modyard_folders.jobs import delete_unused_contents
from modyard_folders.permissions.grants import give_up_grant
from modyard_folders.permissions.policy import authorize_item
from modyard_folders.permissions.rights import Right, SignedInRequester
from modyard_folders.public.scans import is_scanner_set, require_scanned
from modyard_folders.public.takedowns import delete_or_take_down
from modyard_folders.queries.items import get_folder_view, load_entries
from modyard_folders.queries.lists import list_children, list_shared, search_items
from modyard_folders.schemas import (
    AcceptedOnly,
    CopiedItem,
    CreatedItem,
    FolderChange,
    FolderCopy,
    FolderEntry,
    FolderSearch,
    FolderView,
    ItemSort,
    NewFolder,
    OwnItemsQuery,
    RootView,
    SharedEntry,
)
from modyard_folders.tree.copies import copy_item
from modyard_folders.tree.creation import add_folder
from modyard_folders.tree.lock import tree_transaction
from modyard_folders.tree.moves import move_or_rename
from modyard_folders.tree.roots import get_or_create_root, get_or_create_roots, root_owners

router = APIRouter(prefix="/api/v1/folders", tags=["Folders"])


@router.get("")
async def list_root_folders(
    paging: Annotated[AcceptedOnly, Query()], requester: SignedInDep, runtime: RuntimeDep
) -> Page[RootView]:
    """List the caller's own root folder, followed by those of their groups."""
    owners = {owner.id: owner for owner in root_owners(_narrowed(requester, paging))}
    root_ids = await get_or_create_roots(runtime, list(owners.values()))
    owner_by_root = {folder_id: owners[owner_id] for owner_id, folder_id in root_ids.items()}
    async with runtime.db.read() as session:
        readable = await load_entries(session, requester, list(owner_by_root))
    page = readable[paging.offset : paging.offset + paging.per_page]
    items = [
        RootView(**dict(entry), owner_kind=owner_by_root[entry.id].kind, owner_id=owner_by_root[entry.id].id)
        for entry in page
    ]
    return Page(items=items, total=len(readable))


@router.get("/shared")
async def list_shared_items(
    sorting: Annotated[OwnItemsQuery, Query()], requester: SignedInDep, runtime: RuntimeDep
) -> Page[SharedEntry]:
    """List others' folders, files and versions on which the caller or one of their groups was granted read."""
    async with runtime.db.read() as session:
        return await list_shared(session, _narrowed(requester, sorting), sorting)


@router.delete("/shared/{item:uuid}", status_code=204)
async def give_up_shared_item(item: UUID, requester: SignedInDep, runtime: RuntimeDep) -> None:
    """Remove an item from the caller's list, by revoking what they were personally granted on it."""
    async with tree_transaction(runtime) as transaction:
        await give_up_grant(transaction, requester, item)


@router.get("/search")
async def search_folders(
    search: Annotated[FolderSearch, Query()], requester: SignedInDep, runtime: RuntimeDep
) -> Page[FolderEntry]:
    """Find the folders and files that the caller may read and whose names contain every word of `q`."""
    async with runtime.db.read() as session:
        return await search_items(session, _narrowed(requester, search), search.q, search)


@router.get("/groups/{group:uuid}")
async def get_group_folder(group: UUID, requester: SignedInDep, runtime: RuntimeDep) -> FolderView:
    """Get the root folder of one of the caller's groups."""
    root = await get_or_create_root(runtime, requester, group)
    async with runtime.db.read() as session:
        return await get_folder_view(session, requester, root)


@router.post("", status_code=201)
async def create_folder(body: NewFolder, requester: SignedInDep, runtime: RuntimeDep) -> CreatedItem:
    """Create a folder. This needs the write privilege on the parent."""
    parent_id = body.parent or await get_or_create_root(runtime, requester, requester.user.id)
    async with tree_transaction(runtime) as transaction:
        parent = await authorize_item(transaction, requester, parent_id, "folder", Right.WRITE)
        folder = await add_folder(transaction, requester, parent, body.name)
    return CreatedItem(id=folder.id, name=folder.name)


@router.get("/{folder:uuid}")
async def get_folder(folder: UUID, requester: RequesterDep, runtime: RuntimeDep) -> FolderView:
    """Get a folder, with its breadcrumbs."""
    async with runtime.db.read() as session:
        return await get_folder_view(session, requester, folder)


@router.get("/{folder:uuid}/items")
async def list_folder(
    folder: UUID, sorting: Annotated[ItemSort, Query()], requester: RequesterDep, runtime: RuntimeDep
) -> Page[FolderEntry]:
    """List what the caller may read in a folder: first its folders, then its files."""
    async with runtime.db.read() as session:
        return await list_children(session, requester, folder, sorting)


@router.patch("/{folder:uuid}", status_code=204)
async def change_folder(folder: UUID, body: FolderChange, requester: SignedInDep, runtime: RuntimeDep) -> None:
    """Rename a folder, move it, or both."""
    async with tree_transaction(runtime) as transaction:
        access = await authorize_item(transaction, requester, folder, "folder", Right.READ)
        await move_or_rename(transaction, requester, access, body.name, body.parent)


@router.post("/{folder:uuid}/copies", status_code=201)
async def copy_folder(folder: UUID, body: FolderCopy, requester: SignedInDep, runtime: RuntimeDep) -> CopiedItem:
    """Copy what the caller may read of a folder. The copy has the destination's permissions."""
    has_scanner = await is_scanner_set(runtime)
    async with tree_transaction(runtime) as transaction:
        source = await authorize_item(transaction, requester, folder, "folder", Right.READ)
        destination = await authorize_item(transaction, requester, body.parent, "folder", Right.WRITE)
        if has_scanner:
            await require_scanned(runtime, transaction, requester, source)
        return await copy_item(transaction, requester, source, destination, body.name)


@router.delete("/{folder:uuid}", status_code=204)
async def delete_folder(folder: UUID, requester: SignedInDep, runtime: RuntimeDep) -> None:
    """Delete a folder and everything in it permanently. This needs the delete privilege on every item."""
    async with tree_transaction(runtime) as transaction:
        await delete_or_take_down(transaction, requester, folder, "folder")
    runtime.wake(delete_unused_contents)


def _narrowed(requester: SignedInRequester, query: AcceptedOnly) -> SignedInRequester:
    return requester.without_invitations() if query.accepted_only else requester
