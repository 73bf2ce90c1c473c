"""Codes that are each worth credits once."""

import hashlib
import re
import secrets
import unicodedata
from datetime import datetime, timedelta
from typing import Any, Literal
from uuid import UUID, uuid4

from pydantic import BaseModel
from sqlalchemy import select

from modyard_chassis.database.columns import now
from modyard_chassis.database.engine import Database, Transaction
from modyard_chassis.problems import Conflict, Invalid, NotFound
from modyard_chassis.web.db_rate_limit import DbRateLimit
from modyard_contracts.accounts import Identity
from modyard_store import ledger
from modyard_store.tables import Voucher

MISSES_BY_USER = 10
MISSES_BY_ADDRESS = 50
_WINDOW = timedelta(minutes=15)
_ALPHABET = "0123456789ABCDEFGHJKMNPQRSTVWXYZ"  # Crockford's: no two that look alike
_LOOK_ALIKES = str.maketrans("OIL", "011")

Standing = Literal["open", "redeemed", "revoked", "expired"]


class VoucherRecord(BaseModel):
    id: UUID
    ending: str
    amount: int
    note: str
    created_at: datetime
    expires_at: datetime | None
    redeemed_by: str | None
    standing: Standing


class MintedVoucher(VoucherRecord):
    code: str
    """Shown this once."""


class Redeemed(BaseModel):
    amount: int
    balance: int


def record_of(voucher: Any) -> VoucherRecord:
    """Takes a Voucher, or a row of its table."""
    stored = {name: getattr(voucher, name) for name in VoucherRecord.model_fields if name != "standing"}
    return VoucherRecord(**stored, standing=_standing(voucher))


def mint(transaction: Transaction, amount: int, note: str, days: int | None) -> MintedVoucher:
    groups = ["".join(secrets.choice(_ALPHABET) for _ in range(4)) for _ in range(6)]
    code, made = "-".join(groups), now()
    voucher = Voucher(
        id=uuid4(),
        digest=_digest(code),
        ending=groups[-1],
        amount=amount,
        note=note,
        created_at=made,
        expires_at=made + timedelta(days=days) if days else None,
    )
    transaction.add(voucher)
    return MintedVoucher(**record_of(voucher).model_dump(), code=code)


async def revoke(transaction: Transaction, voucher_id: UUID) -> Voucher | None:
    """None if it was revoked before."""
    voucher = await transaction.get(Voucher, voucher_id, with_for_update=True)
    if voucher is None:
        raise NotFound("voucher_not_found", "There is no such voucher.")
    if voucher.redeemed_by:
        detail = f"{voucher.redeemed_by} has redeemed this voucher. A grant below zero takes credits back."
        raise Conflict("voucher_redeemed", detail)
    if voucher.revoked:
        return None
    voucher.revoked = True
    return voucher


async def redeem(database: Database, user: Identity, code: str, address: str | None) -> Redeemed:
    """`address` stands for where the user is. Misses count against it too, since new accounts cost nothing."""
    limits = {str(user.id): MISSES_BY_USER, **({address: MISSES_BY_ADDRESS} if address else {})}
    allowances = [DbRateLimit(key, limit, _WINDOW, "wrong codes", "too_many_guesses") for key, limit in limits.items()]
    async with database.write() as transaction:
        await ledger.lock(transaction, [user.id])
        for allowance in allowances:
            await allowance.hit(transaction)
        voucher = await transaction.scalar(select(Voucher).where(Voucher.digest == _digest(code)).with_for_update())
        if voucher:
            if (standing := _standing(voucher)) != "open":
                words = "has expired" if standing == "expired" else f"has been {standing}"
                raise Conflict(f"voucher_{standing}", f"This voucher {words}.", field="code")
            voucher.redeemed_by = user.username
            note = f"Ending in {voucher.ending}"
            balance = await ledger.issue(
                transaction, "voucher", str(voucher.id), user.username, user.id, voucher.amount, note
            )
            for allowance in allowances:
                await allowance.refund(transaction)
            return Redeemed(amount=voucher.amount, balance=balance)
    raise Invalid("voucher_unknown", "No voucher has this code. Check it, and try again.", field="code")


def _standing(voucher: Any) -> Standing:
    if voucher.redeemed_by:
        return "redeemed"
    if voucher.revoked:
        return "revoked"
    return "expired" if voucher.expires_at and voucher.expires_at <= now() else "open"


def _digest(code: str) -> str:
    """Of the code however it was typed. A quick hash will do, for the 100 random bits that `ending` leaves."""
    plain = re.sub("[^0-9A-Z]", "", unicodedata.normalize("NFKC", code).upper()).translate(_LOOK_ALIKES)
    return hashlib.sha256(plain.encode()).hexdigest()
