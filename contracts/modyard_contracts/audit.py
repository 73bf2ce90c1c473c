"""What goes into the admins' log."""

from datetime import UTC, datetime
from uuid import UUID, uuid4

from modyard_contracts.accounts import Identity
from modyard_contracts.base import Event


class ActionTaken(Event):
    """Somebody did something that admins may have to look up. mods keeps the log."""

    type = "modyard.audit.action-taken"

    id: UUID
    at: datetime
    actor: str
    """A username. Empty for the portal itself, or an operator at the command line."""
    action: str
    """A noun, a dot and a verb in the past tense, like `user.suspended`."""
    subject: str
    detail: str = ""
    mod_id: UUID | None = None

    @classmethod
    def by(
        cls, actor: Identity | None, action: str, subject: str, detail: str = "", mod_id: UUID | None = None
    ) -> "ActionTaken":
        name = actor.username if actor else ""
        moment = datetime.now(UTC)
        return cls(id=uuid4(), at=moment, actor=name, action=action, subject=subject, detail=detail, mod_id=mod_id)
