"""Creating, revoking and redeeming vouchers."""

import hashlib
import re
import secrets
import unicodedata
from datetime import timedelta
from uuid import UUID, uuid4

from sqlalchemy import select

from modyard_chassis.database.columns import now
from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import Conflict, Invalid, NotFound
from modyard_chassis.runtime import Runtime
from modyard_contracts.accounts import Identity
from modyard_store import ledger
from modyard_store.rate_limits import build_guess_limits
from modyard_store.tables import Voucher
from modyard_store.vouchers.queries import build_record, get_status
from modyard_store.vouchers.schemas import CreatedVoucher, Redemption

# This is Crockford's base 32, in which no two characters look alike.
_ALPHABET = "0123456789ABCDEFGHJKMNPQRSTVWXYZ"
_LOOK_ALIKES = str.maketrans("OIL", "011")


def create(transaction: Transaction, amount: int, note: str, days: int | None) -> CreatedVoucher:
    groups = ["".join(secrets.choice(_ALPHABET) for _ in range(4)) for _ in range(6)]
    code, created_at = "-".join(groups), now()
    voucher = Voucher(
        id=uuid4(),
        digest=_hash_code(code),
        ending=groups[-1],
        amount=amount,
        note=note,
        created_at=created_at,
        expires_at=created_at + timedelta(days=days) if days else None,
    )
    transaction.add(voucher)
    return CreatedVoucher(**build_record(voucher).model_dump(), code=code)


async def revoke(transaction: Transaction, voucher_id: UUID) -> Voucher | None:
    """Return the voucher, or None if it was already revoked."""
    voucher = await transaction.get(Voucher, voucher_id, with_for_update=True)
    if voucher is None:
        raise NotFound("voucher_not_found", "There is no such voucher.")
    if voucher.redeemed_by:
        detail = f"{voucher.redeemed_by} has redeemed this voucher. To take the credits back, grant a negative amount."
        raise Conflict("voucher_redeemed", detail)
    if voucher.revoked:
        return None
    voucher.revoked = True
    return voucher


async def redeem(runtime: Runtime, user: Identity, code: str, address: str) -> Redemption:
    guess_limits = build_guess_limits(runtime, user, address)
    async with runtime.db.write() as transaction:
        await ledger.lock_wallets(transaction, [user.id])
        for limit in guess_limits:
            await limit.hit(transaction)
        voucher = await transaction.scalar(select(Voucher).where(Voucher.digest == _hash_code(code)).with_for_update())
        if voucher:
            if (status := get_status(voucher)) != "open":
                reason = "has expired" if status == "expired" else f"has been {status}"
                raise Conflict(f"voucher_{status}", f"This voucher {reason}.", field="code")
            voucher.redeemed_by = user.username
            note = f"Ending in {voucher.ending}"
            balance = await ledger.issue_credits(
                transaction, "voucher", str(voucher.id), user.username, user.id, voucher.amount, note
            )
            for limit in guess_limits:
                await limit.refund(transaction)
            return Redemption(amount=voucher.amount, balance=balance)
    # This is raised after the commit, so that the wrong guess stays counted.
    raise Invalid("voucher_unknown", "No voucher has this code. Check it, and try again.", field="code")


def _hash_code(code: str) -> str:
    """Case, separators and look-alike characters are ignored.

    A fast hash is enough, because 100 random bits remain unknown even to somebody who has the stored `ending`.
    """
    normalized = re.sub("[^0-9A-Z]", "", unicodedata.normalize("NFKC", code).upper()).translate(_LOOK_ALIKES)
    return hashlib.sha256(normalized.encode()).hexdigest()
