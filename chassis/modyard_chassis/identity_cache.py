"""Who holds a credential. accounts knows; every other service asks, and remembers the answer for a moment."""

from time import monotonic

from modyard_chassis.peers import Peers
from modyard_contracts.accounts import WHO_HOLDS, Credential, Identity

_REMEMBERED_FOR = 2
"""Seconds: how long a revoked credential may go on working."""


class IdentityCache:
    def __init__(self, peers: Peers) -> None:
        self._peers = peers
        self._known: dict[Credential, Identity] = {}
        self._forget_at = 0.0

    async def get(self, credential: Credential) -> Identity | None:
        if monotonic() >= self._forget_at:
            self._known = {}
            self._forget_at = monotonic() + _REMEMBERED_FOR
        known = self._known  # a slow answer goes into the generation that asked for it
        if credential not in known:
            identity = (await self._peers.call(WHO_HOLDS, credential, timeout=5)).identity
            if identity is None:
                return None
            known[credential] = identity
        return known[credential]
