"""The settings that require a second factor, and the scopes that they withhold from a user who has none."""

from modyard_accounts.settings import AccountSettings
from modyard_accounts.tables import User
from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import Conflict
from modyard_chassis.web.stored_settings import StoredSettings
from modyard_contracts.accounts import Identity, Role, Scope, WithheldScope


async def _check_admin_has_factor(
    transaction: Transaction, admin: Identity, old: AccountSettings, new: AccountSettings
) -> None:
    is_switched_on = new.second_factor_for_staff and not old.second_factor_for_staff
    if is_switched_on and not (await transaction.get_one(User, admin.id)).has_second_factor:
        detail = "This would take away your own admin rights. Add a second factor under Account → Security first."
        raise Conflict("own_second_factor_missing", detail, field="second_factor_for_staff")


SECURITY_SETTINGS = StoredSettings(
    "security",
    AccountSettings,
    "second_factor_for_staff",
    "second_factor_for_publishing",
    on_change=_check_admin_has_factor,
)


def list_withheld_scopes(settings: AccountSettings, user: User) -> list[WithheldScope]:
    """The `account` scope is never withheld, so the user can always add the factor."""
    if user.has_second_factor:
        return []
    if settings.second_factor_for_staff and user.role != Role.MEMBER:
        # Staff's uploads skip review, so `publish` counts as a staff power.
        whom, scopes = "reviewers and admins", [Scope.ADMIN, Scope.PUBLISH]
    elif settings.second_factor_for_publishing:
        whom, scopes = "publishing", [Scope.PUBLISH]
    else:
        return []
    detail = f"This portal requires a second factor for {whom}. Set one up at {settings.public_url}/account/security"
    return [WithheldScope(scope=scope, code="second_factor_required", detail=detail) for scope in scopes]
