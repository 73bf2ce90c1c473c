"""Reading a user's second factors."""

from collections.abc import Sequence
from uuid import UUID

from sqlalchemy import func, select
from sqlalchemy.ext.asyncio import AsyncSession

from modyard_accounts.second_factors.schemas import FactorKinds, PasskeySummary, SecondFactors
from modyard_accounts.tables import Passkey, RecoveryCode, Totp


async def list_passkeys(session: AsyncSession, user_id: UUID) -> Sequence[Passkey]:
    query = select(Passkey).where(Passkey.user_id == user_id).order_by(Passkey.created_at, Passkey.id)
    return (await session.scalars(query)).all()


async def list_factors(session: AsyncSession, user_id: UUID, *, may_change: bool = False) -> SecondFactors:
    return SecondFactors(
        passkeys=[PasskeySummary.model_validate(passkey) for passkey in await list_passkeys(session, user_id)],
        totp_added_at=await session.scalar(select(Totp.created_at).where(Totp.user_id == user_id)),
        recovery_codes_left=await session.scalar(select(func.count()).where(RecoveryCode.user_id == user_id)) or 0,
        may_change=may_change,
    )


async def get_factor_kinds(session: AsyncSession, user_id: UUID) -> FactorKinds:
    factors = await list_factors(session, user_id)
    return FactorKinds(
        totp=factors.totp_added_at is not None,
        passkey=bool(factors.passkeys),
        recovery_code=factors.recovery_codes_left > 0,
    )
