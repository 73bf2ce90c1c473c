"""Who may upload: the scope that each purpose needs, and the mods that a user may upload to."""

from modyard_chassis.problems import Forbidden, NotFound
from modyard_chassis.runtime import Runtime
from modyard_chassis.web.dependencies import check_account_wide, missing_scope
from modyard_contracts.access import may_edit, may_see
from modyard_contracts.accounts import Identity, Scope
from modyard_contracts.base import SnapshotRequest
from modyard_contracts.mods import MOD_SNAPSHOT, ModState
from modyard_contracts.uploads import Purpose


def required_scope(purpose: Purpose) -> Scope:
    return Scope.FOLDERS if purpose is Purpose.FOLDER else Scope.PUBLISH


def require_scope(user: Identity, purpose: Purpose) -> None:
    if (scope := required_scope(purpose)) not in user.scopes:
        raise missing_scope(user, scope)


async def get_editable_mod(runtime: Runtime, user: Identity, reference: str) -> ModState:
    mods = (await runtime.peers.call(MOD_SNAPSHOT, SnapshotRequest(only=reference))).items
    if not mods or not may_see(mods[0], user):
        raise NotFound("mod_not_found", "There is no such mod.")
    if not may_edit(mods[0], user):
        check_account_wide(user)
        raise Forbidden("not_your_mod", "Only its author can upload files to this mod.")
    return mods[0]
