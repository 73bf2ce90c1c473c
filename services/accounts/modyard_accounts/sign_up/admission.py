"""Applies the sign-up settings to somebody who asks for an account."""

from modyard_accounts import rate_limits
from modyard_accounts.invitations import lifecycle as invitations
from modyard_accounts.passwords import HasherPool
from modyard_accounts.settings import AccountSettings, SignUpMode
from modyard_accounts.sign_up import proof_of_work
from modyard_accounts.sign_up.schemas import SignUp
from modyard_accounts.sign_up.stored_settings import SIGN_UP_SETTINGS
from modyard_accounts.tables import User
from modyard_accounts.users.networks import hash_network
from modyard_accounts.users.registration import register
from modyard_chassis.problems import Forbidden, Invalid
from modyard_chassis.runtime import Runtime
from modyard_contracts.accounts import Role


def current_mode(settings: AccountSettings) -> SignUpMode:
    """Without a mail server, `verified-email` counts as closed and not as open."""
    cannot_verify = settings.sign_up is SignUpMode.VERIFIED_EMAIL and settings.smtp_url is None
    return SignUpMode.CLOSED if cannot_verify else settings.sign_up


async def sign_up_with_password(runtime: Runtime, body: SignUp, address: str) -> User:
    settings = await SIGN_UP_SETTINGS.read(runtime)
    mode = current_mode(settings)
    # The cheap checks come first, because hashing the password is slow.
    _check_mode(mode, body)
    nonce = proof_of_work.verify(runtime, body.altcha) if settings.sign_up_proof_of_work else None
    if body.invitation:
        async with runtime.db.read() as session:
            await invitations.load_open(session, body.invitation)
    await rate_limits.count_sign_up(runtime, address)
    password_hash = await runtime.get(HasherPool).hash(body.password)
    network = hash_network(runtime, address)
    # One transaction, so that a name which is taken uses up neither the invitation nor the proof of work.
    async with runtime.db.write() as transaction:
        if nonce:
            await proof_of_work.spend(transaction, nonce)
        user = await register(transaction, body.username, password_hash, Role.MEMBER, network=network)
        user.email, user.folded_email = body.email, body.email.lower() if body.email else None
        user.must_verify_email = mode is SignUpMode.VERIFIED_EMAIL
        if body.invitation:
            await invitations.redeem(transaction, body.invitation, user)
    return user


def check_provider_may_sign_up(settings: AccountSettings) -> None:
    """The operator chose the provider, which has its own rules for who gets an account. So the mode does not apply."""
    if not settings.sign_up_by_provider:
        detail = "This sign-in creates no new accounts here. If you have one, sign in to it and link this one there."
        raise Forbidden("sign_up_off", detail)


def _check_mode(mode: SignUpMode, body: SignUp) -> None:
    if mode is SignUpMode.CLOSED:
        raise Forbidden("sign_up_off", "Sign-up with a password is off here. Sign in another way, or ask an admin.")
    if mode is SignUpMode.INVITATION and not body.invitation:
        raise Forbidden("invitation_required", "You need an invitation to sign up here. Ask an admin for a link.")
    if mode is SignUpMode.VERIFIED_EMAIL and not body.email:
        raise Invalid("invalid_input", "Enter your e-mail address. You will get a link to verify it.", field="email")
