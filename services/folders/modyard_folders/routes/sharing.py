"""Routes for sharing a folder, a file or a version. All of them need the admin privilege on the item."""

from uuid import UUID

from fastapi import APIRouter

from modyard_chassis.web.dependencies import RuntimeDep
from modyard_folders.dependencies import SignedInDep
from modyard_folders.permissions.grants import find_principal, replace_grant, set_inheritance
from modyard_folders.permissions.policy import authorize_item
from modyard_folders.permissions.rights import Right, to_rights
from modyard_folders.public.exposure import record_exposure, record_public_grant
from modyard_folders.queries.sharing import get_sharing_view
from modyard_folders.schemas import FolderGrant, Inheritance, SharingView
from modyard_folders.tree.lock import tree_transaction

router = APIRouter(prefix="/api/v1/folders/sharing/{item:uuid}", tags=["Folders"])


@router.get("")
async def get_sharing(item: UUID, requester: SignedInDep, runtime: RuntimeDep) -> SharingView:
    """List who has access to an item, and why."""
    return await get_sharing_view(runtime, requester, item)


@router.patch("", status_code=204)
async def switch_inheritance(item: UUID, body: Inheritance, requester: SignedInDep, runtime: RuntimeDep) -> None:
    """Switch inheritance on or off. A caller who was admin only by inheritance gets a grant, and stays admin."""
    async with tree_transaction(runtime) as transaction:
        access = await authorize_item(transaction, requester, item, None, Right.ADMIN)
        await set_inheritance(transaction, requester, access, body.inherits)
        if body.inherits:
            await record_exposure(transaction, requester, item, "shared", shared_before=access.shared)


@router.put("/grants", status_code=204)
async def set_grant(item: UUID, body: FolderGrant, requester: SignedInDep, runtime: RuntimeDep) -> None:
    """Set what a user, a group or everyone is granted on this item."""
    # Check this first, so that only the item's admins can learn which names exist.
    async with runtime.db.read() as session:
        await authorize_item(session, requester, item, None, Right.ADMIN)
    principal_id = await find_principal(runtime, body.kind, body.id, body.name)
    async with tree_transaction(runtime) as transaction:
        access = await authorize_item(transaction, requester, item, None, Right.ADMIN)
        await replace_grant(transaction, requester, access.item, body.kind, principal_id, body.privileges)
        if body.kind == "everyone":
            await record_public_grant(transaction, requester, access, to_rights(body.privileges))
