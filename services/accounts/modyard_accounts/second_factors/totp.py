"""Codes from an authenticator app (RFC 6238), and the encryption of their secrets."""

import hmac
import re
import secrets
from datetime import datetime
from uuid import UUID

import pyotp
import structlog
from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESGCM

from modyard_accounts.second_factors.schemas import TotpSecret
from modyard_accounts.tables import Totp
from modyard_chassis.database.columns import now
from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import Conflict
from modyard_chassis.runtime import Runtime

_STEP_SECONDS = 30
_NONCE_BYTES = 12

log = structlog.get_logger()


def new_secret(username: str, issuer: str) -> TotpSecret:
    secret = pyotp.random_base32()
    return TotpSecret(secret=secret, uri=pyotp.TOTP(secret).provisioning_uri(name=username, issuer_name=issuer))


def looks_like_code(code: str) -> bool:
    return re.fullmatch("[0-9]{6}", code) is not None


def find_step(secret: str, code: str, moment: datetime) -> int | None:
    """Return the time step that has this code. One step on either side allows for slow typing and a wrong clock."""
    current, generator = int(moment.timestamp()) // _STEP_SECONDS, pyotp.HOTP(secret)
    steps = (step for step in (current + 1, current, current - 1) if step >= 0)
    return next((step for step in steps if hmac.compare_digest(generator.at(step).encode(), code.encode())), None)


async def use_code(runtime: Runtime, transaction: Transaction, user_id: UUID, code: str) -> bool:
    """The caller has locked the user, so two requests cannot both use one code."""
    totp = await transaction.get(Totp, user_id)
    step = find_step(_decrypt(runtime, totp), code, now()) if totp else None
    if totp is None or step is None or step <= totp.last_step:
        return False
    totp.last_step = step
    return True


def encrypt(runtime: Runtime, user_id: UUID, secret: str) -> bytes:
    """The key comes from the portal's secret, so a copy of the database alone yields no codes."""
    nonce = secrets.token_bytes(_NONCE_BYTES)
    return nonce + AESGCM(runtime.key_for("totp")).encrypt(nonce, secret.encode(), user_id.bytes)


def _decrypt(runtime: Runtime, totp: Totp) -> str:
    nonce, ciphertext = totp.encrypted_secret[:_NONCE_BYTES], totp.encrypted_secret[_NONCE_BYTES:]
    try:
        return AESGCM(runtime.key_for("totp")).decrypt(nonce, ciphertext, totp.user_id.bytes).decode()
    except InvalidTag:
        log.error("cannot decrypt an authenticator's secret; has MODYARD_SECRET changed?", user=str(totp.user_id))
        detail = (
            "The portal's secret has changed, so it cannot check your app's codes. "
            "Use a passkey or a recovery code, and then set up the app again."
        )
        raise Conflict("totp_unreadable", detail) from None
