"""The access policy as SQL conditions on `Mod`. The rules themselves are in `modyard_contracts.access`."""

from uuid import UUID

from sqlalchemy import BindParameter, ColumnElement, true

from modyard_chassis.user_status import is_cleaned_up
from modyard_contracts.accounts import Identity
from modyard_mods.tables import Mod


def authored_by(user_id: UUID | BindParameter[UUID]) -> ColumnElement[bool]:
    """The SQL form of `is_author_id`."""
    return Mod.owner_id == user_id


def bound_to(mod_id: UUID | BindParameter[UUID] | None) -> ColumnElement[bool]:
    """The SQL form of `is_within_binding`, for an identity's `bound_mod_id`."""
    return true() if mod_id is None else Mod.id == mod_id


def own_mods_of(user: Identity) -> ColumnElement[bool]:
    """The SQL form of `is_author`."""
    return authored_by(user.id) & bound_to(user.bound_mod_id)


def editable_by(user: Identity) -> ColumnElement[bool]:
    """The SQL form of `may_edit`."""
    return true() if user.is_admin else own_mods_of(user)


def owned_by(user_id: UUID) -> ColumnElement[bool]:
    """The mods that count against this user's quota, and that are archived when the user closes their account."""
    return Mod.owner_id == user_id


def has_cleaned_up_author() -> ColumnElement[bool]:
    """The mods that a cleanup must hide."""
    return is_cleaned_up(Mod.owner_id)
