"""The rules for API tokens."""

from collections.abc import Set
from uuid import UUID

from sqlalchemy import delete, func, select
from sqlalchemy.ext.asyncio import AsyncSession

from modyard_accounts.credentials import digest_of, new_secret
from modyard_accounts.tables import Token, User
from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import Conflict, Forbidden, NotFound
from modyard_chassis.web.pagination import Pagination
from modyard_contracts.accounts import Scope

_MAX_TOKENS = 1000
_PREFIX = "modyard_"
"""Lets a person, or a scanner of repositories, tell what a leaked token is."""


async def mint(
    transaction: Transaction, user_id: UUID, name: str, *, wanted: Set[Scope] | None, held: Set[Scope]
) -> tuple[Token, str]:
    """The token, and its secret, which is not kept."""
    scopes = held if wanted is None else wanted
    if beyond := ", ".join(sorted(scopes - held)):
        detail = f"A token cannot give scopes that it lacks: {beyond}. Leave them out, or send your password."
        raise Forbidden("scope_missing", detail, field="scopes")
    await transaction.execute(select(User.id).where(User.id == user_id).with_for_update(key_share=True))
    if await count(transaction, user_id) >= _MAX_TOKENS:
        raise Conflict("too_many_tokens", f"You can have {_MAX_TOKENS:,} tokens. Revoke one that you no longer use.")
    secret = _PREFIX + new_secret()
    token = Token(digest=digest_of(secret), user_id=user_id, name=name, scope=" ".join(sorted(scopes)))
    transaction.add(token)
    await transaction.flush()
    return token, secret


async def count(session: AsyncSession, user_id: UUID) -> int:
    return await session.scalar(select(func.count()).where(Token.user_id == user_id)) or 0


async def newest_first(session: AsyncSession, user_id: UUID, paging: Pagination) -> list[Token]:
    query = select(Token).where(Token.user_id == user_id).order_by(Token.created_at.desc(), Token.id)
    return list(await session.scalars(query.offset(paging.offset).limit(paging.per_page)))


async def revoke(transaction: Transaction, user_id: UUID, token_id: UUID) -> None:
    theirs = delete(Token).where(Token.id == token_id, Token.user_id == user_id)
    if await transaction.scalar(theirs.returning(Token.id)) is None:
        raise NotFound("token_not_found", "You have no such token. It may have been revoked already.")
