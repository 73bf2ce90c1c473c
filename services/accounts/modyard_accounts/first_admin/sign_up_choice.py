"""The first admin's choice of who may sign up."""

from typing import Any

from modyard_accounts.first_admin.schemas import FirstAdmin, SetupOptions
from modyard_accounts.identity import build_identity
from modyard_accounts.settings import AccountSettings, SignUpMode
from modyard_accounts.sign_up.stored_settings import SIGN_UP_SETTINGS
from modyard_accounts.tables import User
from modyard_chassis.database.engine import Transaction
from modyard_chassis.runtime import Runtime

_SPAM_PROTECTION = {"sign_up_proof_of_work": True, "young_account_days": 3, "sign_ups_per_address": 10}


def list_options(runtime: Runtime) -> SetupOptions:
    settings = runtime.get(AccountSettings)
    if "sign_up" in SIGN_UP_SETTINGS.locked(runtime):
        return SetupOptions(sign_up_modes=[settings.sign_up], recommended_sign_up=settings.sign_up)
    if settings.smtp_url:
        return SetupOptions(sign_up_modes=list(SignUpMode), recommended_sign_up=SignUpMode.VERIFIED_EMAIL)
    modes = [mode for mode in SignUpMode if mode is not SignUpMode.VERIFIED_EMAIL]
    return SetupOptions(sign_up_modes=modes, recommended_sign_up=SignUpMode.INVITATION)


async def store(runtime: Runtime, transaction: Transaction, admin: User, body: FirstAdmin) -> None:
    values: dict[str, Any] = {"sign_up": body.sign_up} if body.sign_up else {}
    if body.spam_protection:
        locked = SIGN_UP_SETTINGS.locked(runtime)
        values |= {name: value for name, value in _SPAM_PROTECTION.items() if name not in locked}
    await SIGN_UP_SETTINGS.store(runtime, transaction, await build_identity(runtime, transaction, admin), values)
