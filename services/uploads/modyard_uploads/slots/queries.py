"""Reading slots."""

from uuid import UUID

from sqlalchemy import ColumnElement, select

from modyard_chassis.database.columns import now
from modyard_chassis.problems import NotFound
from modyard_chassis.runtime import Runtime
from modyard_chassis.user_status import is_cleaned_up
from modyard_contracts.accounts import Identity
from modyard_uploads.slots.policy import require_scope
from modyard_uploads.tables import Slot


class NoSuchUpload(NotFound):
    def __init__(self) -> None:
        super().__init__("upload_not_found", "There is no such upload. If it has expired, upload the file again.")


def is_unexpired() -> ColumnElement[bool]:
    """A slot counts as deleted from the moment it expires, even if its bytes have not been removed yet."""
    return Slot.expires_at > now()


def is_usable_by(user_id: UUID) -> ColumnElement[bool]:
    """A user's own slots, unless the user is cleaned up."""
    return (Slot.owner_id == user_id) & ~is_cleaned_up(user_id)


def belongs_to(user: Identity) -> ColumnElement[bool]:
    """A token that is bound to one mod reaches only the user's uploads to that mod."""
    is_own = is_usable_by(user.id)
    return is_own if user.bound_mod_id is None else is_own & (Slot.mod_id == user.bound_mod_id)


async def find_slot(runtime: Runtime, *conditions: ColumnElement[bool]) -> Slot | None:
    async with runtime.db.read() as session:
        return (await session.scalars(select(Slot).where(is_unexpired(), *conditions))).one_or_none()


async def get_own_slot(runtime: Runtime, user: Identity, slot_id: str | UUID) -> Slot:
    """Raise NoSuchUpload for another user's slot, even if `user` is an admin."""
    try:
        parsed_id = UUID(str(slot_id))
    except ValueError:
        raise NoSuchUpload from None
    if slot := await find_slot(runtime, Slot.id == parsed_id, belongs_to(user)):
        require_scope(user, slot.purpose)
        return slot
    raise NoSuchUpload
