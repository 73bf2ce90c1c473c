"""The limits for one mailbox, however its address is spelt and whichever accounts name it."""

import hmac
from datetime import timedelta

from sqlalchemy import select

from modyard_accounts.tables import MailboxUse, User
from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import Conflict
from modyard_chassis.runtime import Runtime
from modyard_chassis.web.db_rate_limit import DbRateLimit

MAX_ACCOUNTS = 3
MAX_MAILS_PER_HOUR = 10


def mail_limit(runtime: Runtime, address: str) -> DbRateLimit:
    return DbRateLimit(f"mail {_hash_mailbox(runtime, address)}", MAX_MAILS_PER_HOUR, timedelta(hours=1), "e-mails")


async def record_use(runtime: Runtime, transaction: Transaction, user: User) -> None:
    """Count the locked `user` towards their mailbox's limit. The count never expires.

    If a new address or a closed account freed a place, one mailbox could verify any number of voters in turn.
    """
    mailbox = _hash_mailbox(runtime, str(user.email))
    if await transaction.scalar(select(MailboxUse).where(MailboxUse.mailbox == mailbox, MailboxUse.user_id == user.id)):
        return
    # The primary key lets only one of several concurrent requests take a position.
    for position in range(MAX_ACCOUNTS):
        insert = transaction.upsert(MailboxUse).values(mailbox=mailbox, position=position, user_id=user.id)
        if await transaction.scalar(insert.on_conflict_do_nothing().returning(MailboxUse.user_id)):
            return
    detail = f"This address has verified {MAX_ACCOUNTS} accounts, which is the limit. Use another, or ask an admin."
    raise Conflict("email_used_up", detail)


def _hash_mailbox(runtime: Runtime, address: str) -> str:
    """Most providers deliver `name+anything` to `name`, and Gmail also ignores dots."""
    local_part, _, domain = address.lower().rpartition("@")
    local_part = local_part.partition("+")[0]
    try:
        domain = domain.encode("idna").decode()  # As `mail.send` does, so full-width letters make no new mailbox.
    except UnicodeError:
        domain = domain.casefold()
    if domain in ("gmail.com", "googlemail.com"):
        local_part, domain = local_part.replace(".", ""), "gmail.com"
    return hmac.new(runtime.key_for("mailboxes"), f"{local_part}@{domain}".encode(), "sha256").hexdigest()
