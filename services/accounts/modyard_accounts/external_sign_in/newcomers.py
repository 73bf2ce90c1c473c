"""Signing up a newcomer: somebody whom a provider has authenticated, but who has no account here yet.

A newcomer gets a ticket, which stands for their identity while they choose a username.
"""

import re
import secrets
from datetime import timedelta

from anyascii import anyascii
from sqlalchemy import delete, select

from modyard_accounts.credentials import hash_secret, new_secret
from modyard_accounts.external_sign_in.identities import link_identity
from modyard_accounts.external_sign_in.providers import ExternalIdentity, stale_sign_in
from modyard_accounts.tables import SignUpTicket, User
from modyard_accounts.users.registration import register
from modyard_accounts.users.schemas import MAX_USERNAME_LENGTH
from modyard_chassis.database.columns import now
from modyard_chassis.database.engine import Transaction
from modyard_contracts.accounts import Role

_TICKET_LIFETIME = timedelta(minutes=30)


async def issue_ticket(transaction: Transaction, identity: ExternalIdentity) -> str:
    """The new ticket replaces an earlier one, whose role may be out of date."""
    is_same_identity = (SignUpTicket.issuer == identity.issuer, SignUpTicket.subject == identity.subject)
    await transaction.execute(delete(SignUpTicket).where(*is_same_identity))
    secret = new_secret()
    transaction.add(SignUpTicket(digest=hash_secret(secret), expires_at=now() + _TICKET_LIFETIME, **vars(identity)))
    return secret


async def suggest_username(transaction: Transaction, name: str) -> str:
    # Some providers give an e-mail address as the name. A username is public, so the domain is left out.
    ascii_name = re.sub(r"[^A-Za-z0-9._-]+", "_", anyascii(name.partition("@")[0]))
    stem = ascii_name[: MAX_USERNAME_LENGTH - 6].strip("._-") or "player"
    candidates = [stem, *(f"{stem}{number}" for number in range(2, 20))]
    query = select(User.folded_name).where(User.folded_name.in_([candidate.lower() for candidate in candidates]))
    taken = set(await transaction.scalars(query))
    return next((candidate for candidate in candidates if candidate.lower() not in taken), stem + secrets.token_hex(3))


async def redeem_ticket(transaction: Transaction, secret: str, username: str, *, network: str | None) -> User:
    """If the name is taken, the transaction rolls back, so the ticket can be used again with another name."""
    is_valid = (SignUpTicket.digest == hash_secret(secret), SignUpTicket.expires_at > now())
    ticket = await transaction.scalar(delete(SignUpTicket).where(*is_valid).returning(SignUpTicket))
    if ticket is None:
        raise stale_sign_in()
    identity = ExternalIdentity(ticket.issuer, ticket.subject, ticket.name, Role(ticket.role) if ticket.role else None)
    user = await register(transaction, username, None, Role.MEMBER, network=network)
    return await link_identity(transaction, user, identity, is_original=True)
