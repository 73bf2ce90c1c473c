"""What a new token may do: its scopes, its mod and its expiry. It never gets more than its creator has."""

from collections.abc import Set
from dataclasses import dataclass
from datetime import datetime
from uuid import UUID

from modyard_accounts.tokens.schemas import NewToken
from modyard_chassis.problems import Forbidden, Invalid
from modyard_chassis.runtime import Runtime
from modyard_contracts.access import BOUND_TOKEN_SCOPES, is_author_id
from modyard_contracts.accounts import Scope
from modyard_contracts.base import SnapshotRequest
from modyard_contracts.mods import MOD_SNAPSHOT


@dataclass(frozen=True)
class TokenLimits:
    expires_at: datetime | None
    mod_id: UUID | None

    def choose_scopes(self, requested: Set[Scope] | None, allowed: Set[Scope]) -> Set[Scope]:
        if self.mod_id is None:
            return allowed if requested is None else requested
        if requested is None:
            # If the creator has neither scope, asking for both gets the usual refusal.
            return (allowed & BOUND_TOKEN_SCOPES) or BOUND_TOKEN_SCOPES
        if not requested <= BOUND_TOKEN_SCOPES:
            detail = "A token for one mod can only have the scopes read and publish. Leave the others out."
            raise Invalid("invalid_input", detail, field="scopes")
        return requested


async def resolve_limits(runtime: Runtime, user_id: UUID, body: NewToken, latest: datetime | None) -> TokenLimits:
    """`latest` is the expiry of the token that asks. A bound token cannot ask, because it lacks the `account` scope."""
    if latest and body.expires_at and body.expires_at > latest:
        detail = (
            f"A token cannot create one that outlives it, and this one expires at {latest:%Y-%m-%d %H:%M:%S} UTC. "
            "Choose an earlier time, or send your password."
        )
        raise Forbidden("expiry_too_late", detail, field="expires_at")
    mod_id = await _find_own_mod(runtime, user_id, body.mod) if body.mod else None
    return TokenLimits(body.expires_at or latest, mod_id)


async def _find_own_mod(runtime: Runtime, user_id: UUID, reference: str) -> UUID:
    """An admin gets the same refusal for another user's mod, because a bound token has none of an admin's powers."""
    mods = (await runtime.peers.call(MOD_SNAPSHOT, SnapshotRequest(only=reference))).items
    if not mods or mods[0].archived or not is_author_id(mods[0], user_id):
        raise Invalid("mod_not_found", "You have no such mod. Give the slug or the UUID of one of yours.", field="mod")
    return mods[0].id
