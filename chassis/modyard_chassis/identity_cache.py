"""Resolves a session or token to its user by asking the accounts service, and caches the answer briefly."""

from time import monotonic

from modyard_chassis.database.columns import now
from modyard_chassis.peers import Peers
from modyard_chassis.problems import NotSignedIn
from modyard_contracts.accounts import GET_IDENTITY, Credential, Identity

_TTL = 2
"""In seconds. A revoked credential can keep working for this long."""


class TokenExpired(NotSignedIn):
    def __init__(self) -> None:
        detail = "This token has expired. Create a new one."
        super().__init__("token_expired", detail, headers={"WWW-Authenticate": "Bearer"})


class IdentityCache:
    def __init__(self, peers: Peers) -> None:
        self._peers = peers
        self._identities: dict[Credential, Identity] = {}
        self._expires_at = 0.0

    async def get(self, credential: Credential) -> Identity | None:
        """Return None for a credential that is unknown or revoked, and raise TokenExpired for a token that expired."""
        if monotonic() >= self._expires_at:
            self._identities = {}
            self._expires_at = monotonic() + _TTL
        # Keep a reference to this dict, so that a slow answer cannot land in a newer cache and outlive the TTL.
        identities = self._identities
        if credential not in identities:
            result = await self._peers.call(GET_IDENTITY, credential, timeout=5)
            if result.token_expired:
                raise TokenExpired
            if result.identity is None:
                return None
            identities[credential] = result.identity
        identity = identities[credential]
        if identity.expires_at and identity.expires_at <= now():
            raise TokenExpired
        return identity
