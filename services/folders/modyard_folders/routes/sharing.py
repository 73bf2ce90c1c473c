"""The sharing of a folder, a file or a version. All of it needs admin on the item."""

from uuid import UUID

from fastapi import APIRouter

from modyard_chassis.web.dependencies import RuntimeDep
from modyard_folders.dependencies import SignedInDep
from modyard_folders.permissions.grants import find_principal, replace_grant, set_inheritance
from modyard_folders.permissions.policy import authorize_item
from modyard_folders.permissions.rights import Right
from modyard_folders.queries.sharing import get_sharing_view
from modyard_folders.schemas import FolderGrant, Inheritance, SharingView
from modyard_folders.tree.lock import tree_transaction

router = APIRouter(prefix="/api/v1/folders/sharing/{item:uuid}", tags=["Folders"])


@router.get("")
async def get_sharing(item: UUID, member: SignedInDep, runtime: RuntimeDep) -> SharingView:
    """Who has access, and why."""
    return await get_sharing_view(runtime, member, item)


@router.patch("", status_code=204)
async def switch_inheritance(item: UUID, wanted: Inheritance, member: SignedInDep, runtime: RuntimeDep) -> None:
    """Switch inheritance on or off. A caller who was admin only by inheritance gets a grant, and stays admin."""
    async with tree_transaction(runtime) as transaction:
        place = await authorize_item(transaction, member, item, None, Right.ADMIN)
        await set_inheritance(transaction, member, place, wanted.inherits)


@router.put("/grants", status_code=204)
async def set_grant(item: UUID, wanted: FolderGrant, member: SignedInDep, runtime: RuntimeDep) -> None:
    """Set what a user, a group or everyone is granted on this item."""
    async with runtime.db.read() as session:  # first, so that nobody else learns here which names exist
        await authorize_item(session, member, item, None, Right.ADMIN)
    party_id = await find_principal(runtime, wanted.kind, wanted.id, wanted.name)
    async with tree_transaction(runtime) as transaction:
        place = await authorize_item(transaction, member, item, None, Right.ADMIN)
        await replace_grant(transaction, place.item, wanted.kind, party_id, wanted.privileges)
