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
    in_charge = is_in_charge(mod, viewer) and not viewer.scopes.isdisjoint(_SEEING_SCOPES)
    return in_charge or (mod.in_review and viewer.is_reviewer)


def is_in_charge(mod: Guarded, user: Identity) -> bool:
    return user.id == mod.owner_id or user.is_admin


_SEEING_SCOPES = (Scope.READ, Scope.PUBLISH, Scope.ADMIN)
