"""What the store tells the other services."""

from uuid import UUID

from modyard_contracts.base import Call, Contract


class Ownership(Contract):
    user_id: UUID
    releases: tuple[UUID, ...]
    """A release keeps its id when a new price gives it a lettered version."""


class Owned(Contract):
    releases: tuple[UUID, ...]
    """Those of the ones asked about that the user has bought."""


BOUGHT = Call("store", "bought", Ownership, Owned)
