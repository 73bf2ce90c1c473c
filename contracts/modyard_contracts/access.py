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
    def archived(self) -> bool: ...


def may_see(mod: Guarded, viewer: Identity | None) -> bool:
    """Where this is false, answer exactly as for a mod that does not exist."""
    if mod.archived:
        return False
    if mod.public:
        return True
    return viewer is not None and is_in_charge(mod, viewer) and not viewer.scopes.isdisjoint(_SEEING_SCOPES)


def is_in_charge(mod: Guarded, user: Identity) -> bool:
    return user.id == mod.owner_id or user.is_admin


_SEEING_SCOPES = (Scope.READ, Scope.PUBLISH, Scope.ADMIN)
