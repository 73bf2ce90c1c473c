"""Finds out which paid releases the caller can download."""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import select

from modyard_chassis.problems import Unavailable
from modyard_chassis.runtime import Runtime
from modyard_contracts.access import is_account_wide
from modyard_contracts.accounts import Identity
from modyard_contracts.store import GET_PURCHASES, PurchaseQuery
from modyard_mods.policy import editable_by
from modyard_mods.tables import Mod

_STORE_TIMEOUT_SECONDS = 2


async def mark_bought(runtime: Runtime, viewer: Identity | None, releases: Sequence[Any]) -> None:
    """Set `is_bought` on each release. It is left out if the store is down, because resolving must still work."""
    if viewer is None:
        return
    owned: set[str] = set()
    paid = tuple(release["id"] for release in releases if release["price"])
    if paid and is_account_wide(viewer):
        request = PurchaseQuery(user_id=viewer.id, releases=paid)
        try:
            owned = set(
                map(str, (await runtime.peers.call(GET_PURCHASES, request, timeout=_STORE_TIMEOUT_SECONDS)).releases)
            )
        except Unavailable:
            return
    for release in releases:
        release["is_bought"] = release["id"] in owned


async def find_editable_slugs(runtime: Runtime, viewer: Identity | None, slugs: Sequence[str]) -> set[str]:
    """Return those of the slugs whose mods the viewer may edit, and therefore does not have to buy."""
    if viewer is None or not slugs:
        return set()
    async with runtime.db.connect() as connection:
        return set(await connection.scalars(select(Mod.slug).where(Mod.slug.in_(slugs), editable_by(viewer))))
