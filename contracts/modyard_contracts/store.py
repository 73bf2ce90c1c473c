"""The call through which other services ask the store what a user has bought."""

from uuid import UUID

from modyard_contracts.base import Call, Contract


class PurchaseQuery(Contract):
    user_id: UUID
    releases: tuple[UUID, ...]
    """A release keeps its id when a new price gives it a lettered version."""


class PurchasedReleases(Contract):
    releases: tuple[UUID, ...]
    """The requested releases that the user has bought."""


GET_PURCHASES = Call("store", "bought", PurchaseQuery, PurchasedReleases)


# These names are released, so they keep working. New code uses the names above.
Ownership = PurchaseQuery
Owned = PurchasedReleases
BOUGHT = GET_PURCHASES
