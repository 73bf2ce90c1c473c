"""What the store says that the asker has bought."""

from collections.abc import Sequence
from typing import Any

from modyard_chassis.problems import Unavailable
from modyard_chassis.runtime import Runtime
from modyard_contracts.accounts import Identity
from modyard_contracts.store import BOUGHT, Ownership

_SECONDS = 2


async def mark_bought(runtime: Runtime, viewer: Identity | None, releases: Sequence[Any]) -> None:
    """Resolving does not depend on the store, so without an answer `is_bought` is left out."""
    if viewer is None:
        return
    owned: set[str] = set()
    if paid := tuple(release["id"] for release in releases if release["price"]):
        question = Ownership(user_id=viewer.id, releases=paid)
        try:
            owned = set(map(str, (await runtime.peers.call(BOUGHT, question, timeout=_SECONDS)).releases))
        except Unavailable:
            return
    for release in releases:
        release["is_bought"] = release["id"] in owned
