"""The sharing of a folder, a file or a version. All of it needs admin on the item."""

from uuid import UUID

from fastapi import APIRouter
from pydantic import Field

from modyard_chassis.web.dependencies import RuntimeDep
from modyard_folders import sharing
from modyard_folders.access import changing, reach
from modyard_folders.rights import Privilege, Right
from modyard_folders.routes.asking import Body, Name, SignedIn
from modyard_folders.tables import PartyKind
from modyard_folders.views import Sharing

router = APIRouter(prefix="/api/v1/folders/sharing/{item:uuid}", tags=["Folders"])


class Inheritance(Body):
    inherits: bool


class FolderGrant(Body):
    kind: PartyKind
    name: Name | None = Field(None, description="Of the user or the group; or give `id`.")
    id: UUID | None = None
    privileges: list[Privilege] = Field(max_length=4, description="With none, the grant is taken back.")


@router.get("")
async def get_sharing(item: UUID, member: SignedIn, runtime: RuntimeDep) -> Sharing:
    """Who has access, and why."""
    return await sharing.describe(runtime, member, item)


@router.patch("", status_code=204)
async def switch_inheritance(item: UUID, wanted: Inheritance, member: SignedIn, runtime: RuntimeDep) -> None:
    """Switch inheritance on or off. A caller who was admin only by inheritance gets a grant, and stays admin."""
    async with changing(runtime) as transaction:
        place = await reach(transaction, member, item, None, Right.ADMIN)
        await sharing.switch_inheritance(transaction, member, place, wanted.inherits)


@router.put("/grants", status_code=204)
async def set_grant(item: UUID, wanted: FolderGrant, member: SignedIn, runtime: RuntimeDep) -> None:
    """Set what a user, a group or everyone is granted on this item."""
    async with runtime.db.read() as session:  # first, so that nobody else learns here which names exist
        await reach(session, member, item, None, Right.ADMIN)
    party_id = await sharing.find_party(runtime, wanted.kind, wanted.id, wanted.name)
    async with changing(runtime) as transaction:
        place = await reach(transaction, member, item, None, Right.ADMIN)
        await sharing.grant(transaction, place.item, wanted.kind, party_id, wanted.privileges)
