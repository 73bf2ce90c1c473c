"""Somebody for whom a provider vouches, and who has no account yet: they hold a ticket while they choose a name."""

import re
import secrets
from datetime import timedelta

from anyascii import anyascii
from sqlalchemy import delete, select

from modyard_accounts.credentials import digest_of, new_secret
from modyard_accounts.external_sign_in import identities
from modyard_accounts.external_sign_in.oidc_flow import stale
from modyard_accounts.external_sign_in.providers import Vouched
from modyard_accounts.tables import Ticket, User
from modyard_accounts.users import registration
from modyard_chassis.database.columns import now
from modyard_chassis.database.engine import Transaction
from modyard_chassis.runtime import Runtime
from modyard_contracts.accounts import Role

_LASTS = timedelta(minutes=30)


async def issue_ticket(transaction: Transaction, vouched: Vouched) -> str:
    """It replaces an earlier one, whose role may be out of date."""
    await transaction.execute(delete(Ticket).where(Ticket.issuer == vouched.issuer, Ticket.subject == vouched.subject))
    secret = new_secret()
    transaction.add(Ticket(digest=digest_of(secret), expires_at=now() + _LASTS, **vars(vouched)))
    return secret


async def suggest_username(transaction: Transaction, name: str) -> str:
    # Some providers give an e-mail address as the name, and a username is public.
    spelled = re.sub(r"[^A-Za-z0-9._-]+", "_", anyascii(name.partition("@")[0]))
    stem = spelled[: registration.MAX_USERNAME - 6].strip("._-") or "player"
    candidates = [stem, *(f"{stem}{number}" for number in range(2, 20))]
    held = select(User.folded_name).where(User.folded_name.in_([each.lower() for each in candidates]))
    taken = set(await transaction.scalars(held))
    return next((each for each in candidates if each.lower() not in taken), stem + secrets.token_hex(3))


async def settle(transaction: Transaction, secret: str, username: str) -> User:
    """A refusal rolls back, so the ticket is good for another name."""
    live = delete(Ticket).where(Ticket.digest == digest_of(secret), Ticket.expires_at > now())
    ticket = await transaction.scalar(live.returning(Ticket))
    if ticket is None:
        raise stale()
    vouched = Vouched(ticket.issuer, ticket.subject, ticket.name, Role(ticket.role) if ticket.role else None)
    user = await registration.register(transaction, username, None, Role.MEMBER)
    return await identities.add(transaction, user, vouched, founding=True)


async def prune_tickets(runtime: Runtime) -> None:
    async with runtime.db.write() as transaction:
        await transaction.execute(delete(Ticket).where(Ticket.expires_at <= now()))
