"""Resolves a session or token to its user by asking the accounts service, and caches the answer briefly."""

from time import monotonic

from modyard_chassis.peers import Peers
from modyard_contracts.accounts import GET_IDENTITY, Credential, Identity

_TTL = 2
"""In seconds. A revoked credential can keep working for this long."""


class IdentityCache:
    def __init__(self, peers: Peers) -> None:
        self._peers = peers
        self._identities: dict[Credential, Identity] = {}
        self._expires_at = 0.0

    async def get(self, credential: Credential) -> Identity | None:
        if monotonic() >= self._expires_at:
            self._identities = {}
            self._expires_at = monotonic() + _TTL
        # Keep a reference to this dict, so that a slow answer cannot land in a newer cache and outlive the TTL.
        identities = self._identities
        if credential not in identities:
            identity = (await self._peers.call(GET_IDENTITY, credential, timeout=5)).identity
            if identity is None:
                return None
            identities[credential] = identity
        return identities[credential]
