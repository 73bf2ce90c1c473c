"""Creating and revoking API tokens."""

from collections.abc import Set
from uuid import UUID

from sqlalchemy import delete, select

from modyard_accounts.credentials import hash_secret, new_secret
from modyard_accounts.tables import Token, User
from modyard_accounts.tokens.limits import TokenLimits
from modyard_accounts.tokens.queries import count_tokens
from modyard_chassis.database.columns import now
from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import Conflict, Forbidden, NotFound
from modyard_contracts.accounts import Scope

_MAX_TOKENS = 1000
_PREFIX = "modyard_"
"""The prefix lets a person, or a secret scanner, recognise a leaked token."""


async def create(
    transaction: Transaction,
    user_id: UUID,
    name: str,
    limits: TokenLimits,
    *,
    requested: Set[Scope] | None,
    allowed: Set[Scope],
) -> tuple[Token, str]:
    """Return the new token and its secret. Only the secret's hash is stored."""
    scopes = limits.choose_scopes(requested, allowed)
    if missing := ", ".join(sorted(scopes - allowed)):
        detail = f"A token cannot give scopes that it lacks: {missing}. Leave them out, or send your password."
        raise Forbidden("scope_missing", detail, field="scopes")
    # Lock the user, so that concurrent requests cannot exceed the limit.
    await transaction.execute(select(User.id).where(User.id == user_id).with_for_update(key_share=True))
    if await count_tokens(transaction, user_id) >= _MAX_TOKENS:
        await transaction.execute(delete(Token).where(Token.user_id == user_id, Token.expires_at <= now()))
    if await count_tokens(transaction, user_id) >= _MAX_TOKENS:
        raise Conflict("too_many_tokens", f"You can have {_MAX_TOKENS:,} tokens. Revoke one that you no longer use.")
    secret = _PREFIX + new_secret()
    token = Token(digest=hash_secret(secret), user_id=user_id, name=name, scope=" ".join(sorted(scopes)))
    token.expires_at, token.mod_id = limits.expires_at, limits.mod_id
    transaction.add(token)
    await transaction.flush()
    return token, secret


async def revoke(transaction: Transaction, user_id: UUID, token_id: UUID) -> None:
    statement = delete(Token).where(Token.id == token_id, Token.user_id == user_id)
    if await transaction.scalar(statement.returning(Token.id)) is None:
        raise NotFound("token_not_found", "You have no such token. It may have been revoked already.")
