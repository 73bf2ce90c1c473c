"""Who may see and who may edit a mod. Every service that can reveal one asks here."""

from typing import Protocol
from uuid import UUID

from modyard_contracts.accounts import Identity, Scope


class Guarded(Protocol):
    @property
    def owner_id(self) -> UUID: ...
    @property
    def public(self) -> bool: ...
    @property
    def in_review(self) -> bool: ...
    @property
    def archived(self) -> bool: ...


def may_see(mod: Guarded, viewer: Identity | None) -> bool:
    """Where this is false, answer exactly as for a mod that does not exist."""
    return (mod.public and not mod.archived) or may_see_withheld(mod, viewer)


def may_see_withheld(mod: Guarded, viewer: Identity | None) -> bool:
    """The mod when it is not public, and its files that are not approved."""
    if mod.archived or viewer is None:
        return False
    return need_not_buy(mod, viewer) or (mod.in_review and viewer.is_reviewer)


def need_not_buy(mod: Guarded, user: Identity) -> bool:
    """Its author and admins. A reviewer gets the files that wait, and pays for the others like anyone."""
    return is_in_charge(mod, user) and not user.scopes.isdisjoint(_SEEING_SCOPES)


def is_in_charge(mod: Guarded, user: Identity) -> bool:
    return user.id == mod.owner_id or user.is_admin


_SEEING_SCOPES = (Scope.READ, Scope.PUBLISH, Scope.ADMIN)
