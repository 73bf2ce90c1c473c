"""Checks and logs every change that gives everyone a right on an item.

Call these after the change, in its transaction. They look at the result, so one rule covers grants, uploads, moves and
copies, and a refusal rolls the change back.
"""

from typing import Literal
from uuid import UUID

from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import Forbidden
from modyard_contracts.accounts import Role
from modyard_contracts.audit import ActionTaken
from modyard_folders.permissions.policy import ItemAccess, load_access
from modyard_folders.permissions.rights import MODERATOR, Right, SignedInRequester, to_privileges
from modyard_folders.schemas import page_path

Verb = Literal["shared", "added", "moved", "copied"]

_NOT_ALLOWED = {
    "established": "New accounts cannot share with everyone on this portal, nor add to what is shared that way.",
    "staff": "Only this portal's admins and reviewers can share with everyone, or add to what is shared that way.",
    "nobody": "Sharing with everyone is turned off on this portal.",
}
_BLOCKED = {
    "taken_down": "An admin took down this item, or one with the same contents. It cannot be shared with everyone.",
    "scan_refused": "The virus scanner rejected this file, so it cannot be shared with everyone.",
}


async def record_addition(
    transaction: Transaction,
    requester: SignedInRequester,
    parent: ItemAccess,
    item_id: UUID,
    verb: Verb,
    *,
    shared_before: Right = Right.NONE,
) -> None:
    """Call this for every item that is created in, copied to or moved to `parent`."""
    for ancestor in parent.self_and_ancestors():
        if ancestor.item.sole_creator_id not in (None, requester.user.id):
            ancestor.item.sole_creator_id = None
    # What is put into a drop box cannot be read by everyone, so it stays as private as any other item.
    if Right.READ in parent.shared:
        await record_exposure(transaction, requester, item_id, verb, shared_before=shared_before)


async def record_exposure(
    transaction: Transaction, requester: SignedInRequester, item_id: UUID, verb: Verb, *, shared_before: Right
) -> None:
    access = await _reload(transaction, item_id)
    if access.shared & ~shared_before:
        # While sharing is off, the old grants give nothing, and teams must be able to go on using their folders.
        if requester.public_sharing != "nobody":
            _require_allowed(requester, access)
        _log(transaction, requester, access, verb)


async def record_public_grant(
    transaction: Transaction, requester: SignedInRequester, before: ItemAccess, granted: Right
) -> None:
    """Call this when the grant to everyone was replaced. Anyone may revoke it or narrow it."""
    access = await _reload(transaction, before.item.id)
    if granted & ~before.own_public:
        _require_allowed(requester, access)
        _log(transaction, requester, access, "shared")
    elif access.shared != before.shared:
        detail = f"{page_path(access.item)}\nEveryone keeps: {_list_privileges(access) or 'nothing'}"
        transaction.emit(ActionTaken.by(requester.user, "shared-file.unshared", public_name(before), detail))


def public_name(access: ItemAccess) -> str:
    """Return the name for admins to see. An item that everyone may write to, but not read, keeps its name private."""
    return access.item.name if Right.READ in access.shared else f"A private {access.item.kind}"


async def _reload(transaction: Transaction, item_id: UUID) -> ItemAccess:
    await transaction.flush()
    return (await load_access(transaction, MODERATOR, [item_id]))[item_id]


def _require_allowed(requester: SignedInRequester, access: ItemAccess) -> None:
    user, policy = requester.user, requester.public_sharing
    is_staff = user.role is not Role.MEMBER
    if not {"anyone": True, "established": is_staff or not user.is_young, "staff": is_staff, "nobody": False}[policy]:
        advice = "Share with users or groups, or use a private folder."
        raise Forbidden("public_sharing_forbidden", f"{_NOT_ALLOWED[policy]} {advice}")
    if access.withheld in _BLOCKED:
        advice = "Keep it in a private folder, or ask an admin."
        raise Forbidden("public_sharing_blocked", f"{_BLOCKED[access.withheld]} {advice}")


def _log(transaction: Transaction, requester: SignedInRequester, access: ItemAccess, verb: Verb) -> None:
    detail = f"{page_path(access.item)}\nEveryone is granted: {_list_privileges(access)}"
    transaction.emit(ActionTaken.by(requester.user, f"shared-file.{verb}", public_name(access), detail))


def _list_privileges(access: ItemAccess) -> str:
    return ", ".join(to_privileges(access.shared, access.item.kind))
