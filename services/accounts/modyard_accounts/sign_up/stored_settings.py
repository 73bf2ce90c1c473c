"""The sign-up settings that admins can change."""

from modyard_accounts.settings import AccountSettings, SignUpMode
from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import Conflict
from modyard_chassis.web.stored_settings import StoredSettings
from modyard_contracts.accounts import Identity


async def _check_mail_is_set_up(_: Transaction, admin: Identity, old: AccountSettings, new: AccountSettings) -> None:
    if new.sign_up is SignUpMode.VERIFIED_EMAIL and old.sign_up is not new.sign_up and not new.smtp_url:
        detail = "This portal cannot send e-mail, so it cannot verify addresses. Set MODYARD_SMTP_URL first."
        raise Conflict("mail_not_set_up", detail, field="sign_up")


SIGN_UP_SETTINGS = StoredSettings(
    "sign-up",
    AccountSettings,
    "sign_up",
    "sign_up_by_provider",
    "sign_up_proof_of_work",
    "sign_ups_per_address",
    "young_account_days",
    on_change=_check_mail_is_set_up,
)
