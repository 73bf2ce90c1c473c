"""The check of a second factor, which every route that takes a password or gives a credential must pass."""

import re
import unicodedata
from datetime import timedelta

from sqlalchemy import ColumnElement, select

from modyard_accounts.credentials import hash_secret
from modyard_accounts.second_factors import passkeys, recovery_codes, totp
from modyard_accounts.second_factors.relying_party import get_relying_party
from modyard_accounts.second_factors.schemas import Proof
from modyard_accounts.tables import BrowserSession, User
from modyard_accounts.users.queries import lock_unchanged_user
from modyard_chassis.database.columns import now
from modyard_chassis.problems import Forbidden
from modyard_chassis.runtime import Runtime
from modyard_chassis.web.db_rate_limit import DbRateLimit
from modyard_contracts.accounts import Credential

_FRESH_FOR = timedelta(minutes=15)
_WRONG_CODES = "wrong codes for this account (a passkey or a recovery code still works)"


async def require_second_factor(
    runtime: Runtime, user: User, proof: Proof | None, credential: Credential | None = None
) -> None:
    """Pass a user who has no factor, who sends a valid proof, or whose session gave one in the last 15 minutes."""
    if not user.has_second_factor:
        return
    if proof:
        await verify(runtime, user, proof)
    elif not await has_fresh_proof(runtime, user, credential):
        if credential and credential.kind == "session":
            raise Forbidden("second_factor_needed", "Confirm with your second factor first, and then repeat this.")
        detail = (
            "This account has a second factor. Send a code from your authenticator app or a recovery code, as "
            f"`second_factor.code`. Or create a token at {runtime.settings.public_url}/account/tokens and paste it "
            "into `mody login --token-stdin`."
        )
        raise Forbidden("second_factor_needed", detail)


async def has_fresh_proof(runtime: Runtime, user: User, credential: Credential | None) -> bool:
    if credential is None or credential.kind != "session":
        return False
    is_fresh = (BrowserSession.proved_at > now() - _FRESH_FOR, BrowserSession.expires_at > now())
    query = select(BrowserSession.user_id).where(is_session(credential), *is_fresh)
    async with runtime.db.connect() as connection:
        return await connection.scalar(query) == user.id


def is_session(credential: Credential) -> ColumnElement[bool]:
    return BrowserSession.digest == hash_secret(credential.secret)


async def verify(runtime: Runtime, user: User, proof: Proof) -> None:
    """Use up the code or the passkey's challenge, or raise."""
    if proof.passkey:
        party = get_relying_party(runtime.settings.public_url)
        async with runtime.db.write() as transaction:
            await passkeys.finish_authentication(transaction, party, user.id, proof.passkey)
        return
    code = normalize_code(proof.code or "")
    if totp.looks_like_code(code):
        is_right = await _use_app_code(runtime, user, code)
    else:
        async with runtime.db.write() as transaction:
            is_right = await recovery_codes.use_code(transaction, user.id, code)
    if not is_right:
        detail = "This code is wrong, or was already used. Wait for the app's next code, or use a recovery code."
        raise Forbidden("wrong_code", detail, field="code")


def normalize_code(code: str) -> str:
    """Apps show a space in the middle, and some keyboards type full-width digits."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", code)).lower()


async def _use_app_code(runtime: Runtime, user: User, code: str) -> bool:
    """Six digits are safe only with a limit, so this one counts for the account and cannot be switched off.

    A stranger cannot use it to lock the owner out, because codes are checked only after the first factor.
    """
    burst = DbRateLimit(f"codes {user.id}", 10, timedelta(minutes=15), _WRONG_CODES)
    daily = DbRateLimit(f"daily codes {user.id}", 30, timedelta(days=1), _WRONG_CODES)
    async with runtime.db.write() as transaction:
        await lock_unchanged_user(transaction, user)
        await daily.hit(transaction)
        await burst.hit(transaction)
        is_right = await totp.use_code(runtime, transaction, user.id, code)
        if is_right:
            await burst.reset(transaction)
            await daily.refund(transaction)
    return is_right
