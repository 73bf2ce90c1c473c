"""Recovery codes, for a user who has lost their other factors. Each works once."""

import secrets
from uuid import UUID

from sqlalchemy import delete

from modyard_accounts.credentials import hash_secret
from modyard_accounts.tables import RecoveryCode
from modyard_chassis.database.engine import Transaction

_COUNT = 10
_ALPHABET = "abcdefghjkmnpqrstuvwxyz23456789"
"""It has no characters that look alike on paper. Sixteen of them have 79 bits, which is too many to guess."""


async def renew(transaction: Transaction, user_id: UUID) -> list[str]:
    await transaction.execute(delete(RecoveryCode).where(RecoveryCode.user_id == user_id))
    codes = [["".join(secrets.choice(_ALPHABET) for _ in range(4)) for _ in range(4)] for _ in range(_COUNT)]
    transaction.add_all(RecoveryCode(digest=_hash(user_id, "".join(groups)), user_id=user_id) for groups in codes)
    return ["-".join(groups) for groups in codes]


async def use_code(transaction: Transaction, user_id: UUID, code: str) -> bool:
    statement = delete(RecoveryCode).where(RecoveryCode.digest == _hash(user_id, code))
    return await transaction.scalar(statement.returning(RecoveryCode.digest)) is not None


def _hash(user_id: UUID, code: str) -> str:
    """The portal's secret is left out, so that these codes still work if it is lost."""
    return hash_secret(f"{user_id} {code}")
