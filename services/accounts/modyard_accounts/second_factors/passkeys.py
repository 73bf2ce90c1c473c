"""The two WebAuthn ceremonies: registering a passkey, and using one. A challenge works once."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import timedelta
from uuid import UUID

import structlog
import webauthn
from sqlalchemy import delete, select
from webauthn.helpers import (
    bytes_to_base64url,
    options_to_json_dict,
    parse_authentication_credential_json,
    parse_client_data_json,
    parse_registration_credential_json,
)
from webauthn.helpers.structs import (
    AuthenticatorSelectionCriteria,
    AuthenticatorTransport,
    PublicKeyCredentialDescriptor,
    ResidentKeyRequirement,
    UserVerificationRequirement,
)

from modyard_accounts.second_factors.queries import list_passkeys
from modyard_accounts.second_factors.relying_party import RelyingParty
from modyard_accounts.second_factors.schemas import PasskeyOptions
from modyard_accounts.tables import Passkey, PasskeyChallenge, User
from modyard_chassis.database.columns import now
from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import Forbidden

_LIFETIME = timedelta(minutes=5)
_TIMEOUT_MS = int(_LIFETIME.total_seconds() * 1000)

log = structlog.get_logger()


async def start_registration(
    transaction: Transaction, party: RelyingParty, user: User, portal_name: str
) -> PasskeyOptions:
    # Both are only preferred, so that a plain security key can still be a second step.
    selection = AuthenticatorSelectionCriteria(
        resident_key=ResidentKeyRequirement.PREFERRED, user_verification=UserVerificationRequirement.PREFERRED
    )
    options = webauthn.generate_registration_options(
        rp_id=party.id,
        rp_name=portal_name,
        user_id=user.id.bytes,
        user_name=user.username,
        timeout=_TIMEOUT_MS,
        authenticator_selection=selection,
        exclude_credentials=_describe(await list_passkeys(transaction, user.id)),
    )
    _store_challenge(transaction, options.challenge, user.id)
    return PasskeyOptions(public_key=options_to_json_dict(options))


async def finish_registration(transaction: Transaction, party: RelyingParty, user_id: UUID, answer: str) -> Passkey:
    """Return the new passkey, which has no name yet and is not stored."""
    with _refuse_bad_answer():
        credential = parse_registration_credential_json(answer)
        challenge = parse_client_data_json(credential.response.client_data_json).challenge
    await _use_challenge(transaction, challenge, user_id)
    with _refuse_bad_answer():
        verified = webauthn.verify_registration_response(
            credential=credential, expected_challenge=challenge, expected_rp_id=party.id, expected_origin=party.origin
        )
        if len(verified.credential_id) > 1023:
            raise ValueError("the credential's id is longer than WebAuthn allows")
    return Passkey(
        user_id=user_id,
        credential_id=bytes_to_base64url(verified.credential_id),
        public_key=verified.credential_public_key,
        sign_count=verified.sign_count,
        transports=" ".join(sorted({transport.value for transport in credential.response.transports or ()})),
    )


async def start_authentication(transaction: Transaction, party: RelyingParty, user_id: UUID | None) -> PasskeyOptions:
    """Without a user, the passkey is the only factor, so the device must check a PIN or a fingerprint."""
    options = webauthn.generate_authentication_options(
        rp_id=party.id,
        timeout=_TIMEOUT_MS,
        allow_credentials=_describe(await list_passkeys(transaction, user_id)) if user_id else None,
        user_verification=UserVerificationRequirement.PREFERRED if user_id else UserVerificationRequirement.REQUIRED,
    )
    _store_challenge(transaction, options.challenge, user_id)
    return PasskeyOptions(public_key=options_to_json_dict(options))


async def finish_authentication(
    transaction: Transaction, party: RelyingParty, user_id: UUID | None, answer: str
) -> UUID:
    """Return the id of the passkey's owner. `user_id` must be the one that the ceremony was started with."""
    with _refuse_bad_answer():
        credential = parse_authentication_credential_json(answer)
        challenge = parse_client_data_json(credential.response.client_data_json).challenge
    await _use_challenge(transaction, challenge, user_id)
    query = select(Passkey).where(Passkey.credential_id == bytes_to_base64url(credential.raw_id))
    passkey = await transaction.scalar(query.with_for_update())
    if (
        passkey is None
        or user_id not in (None, passkey.user_id)
        or (credential.response.user_handle or passkey.user_id.bytes) != passkey.user_id.bytes
    ):
        raise _refusal("This passkey is not known here. It may have been removed. Use another way to sign in.")
    with _refuse_bad_answer():
        verified = webauthn.verify_authentication_response(
            credential=credential,
            expected_challenge=challenge,
            expected_rp_id=party.id,
            expected_origin=party.origin,
            credential_public_key=passkey.public_key,
            credential_current_sign_count=passkey.sign_count,
        )
    if user_id is None and not verified.user_verified:
        raise _refusal("This passkey did not ask for a PIN or a fingerprint. Sign in with your password first.")
    passkey.sign_count, passkey.last_used_at = verified.new_sign_count, now()
    return passkey.user_id


def _describe(passkeys: Sequence[Passkey]) -> list[PublicKeyCredentialDescriptor]:
    return [
        PublicKeyCredentialDescriptor(
            id=webauthn.base64url_to_bytes(passkey.credential_id),
            transports=[AuthenticatorTransport(name) for name in passkey.transports.split()],
        )
        for passkey in passkeys
    ]


def _store_challenge(transaction: Transaction, challenge: bytes, user_id: UUID | None) -> None:
    transaction.add(PasskeyChallenge(challenge=challenge.hex(), user_id=user_id, expires_at=now() + _LIFETIME))


async def _use_challenge(transaction: Transaction, challenge: bytes, user_id: UUID | None) -> None:
    statement = delete(PasskeyChallenge).where(
        PasskeyChallenge.challenge == challenge.hex(),
        PasskeyChallenge.user_id == user_id,
        PasskeyChallenge.expires_at > now(),
    )
    if await transaction.scalar(statement.returning(PasskeyChallenge.challenge)) is None:
        raise _refusal("This request for a passkey has expired or was already answered. Try again.")


@contextmanager
def _refuse_bad_answer() -> Iterator[None]:
    try:
        yield
    except Exception as error:  # For malformed input, the library lets its parsers' own errors through.
        log.info("passkey refused", reason=repr(error)[:300])
        raise _refusal("The passkey could not be verified. Try again.") from None


def _refusal(detail: str) -> Forbidden:
    return Forbidden("passkey_refused", detail)
