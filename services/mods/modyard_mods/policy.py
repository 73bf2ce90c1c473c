"""The access policy as SQL conditions on `Mod`. The rules themselves are in `modyard_contracts.access`."""

from uuid import UUID

from sqlalchemy import BindParameter, ColumnElement, true

from modyard_contracts.accounts import Identity
from modyard_mods.tables import Mod


def authored_by(user_id: UUID | BindParameter[UUID]) -> ColumnElement[bool]:
    """The SQL form of `is_author`."""
    return Mod.owner_id == user_id


def editable_by(user: Identity) -> ColumnElement[bool]:
    """The SQL form of `may_edit`."""
    return true() if user.is_admin else authored_by(user.id)


def owned_by(user_id: UUID) -> ColumnElement[bool]:
    """The mods that count against this user's quota, and that are archived when the user closes their account."""
    return Mod.owner_id == user_id
