"""The caller's own account."""

from typing import Annotated

from fastapi import APIRouter, Request, Response

from modyard_accounts.own_account import changes
from modyard_accounts.passwords import Passwords
from modyard_accounts.schemas import Account, Confirmation, EmailChange, PasswordChange, UserProfile
from modyard_accounts.sessions import authentication
from modyard_accounts.sessions.routes import drop_cookie
from modyard_accounts.tables import User
from modyard_accounts.tokens.routes import AccountHolder
from modyard_accounts.users import registration
from modyard_chassis.problems import Invalid
from modyard_chassis.runtime import Runtime
from modyard_chassis.web.dependencies import RuntimeDep, client_address, get_credential, signed_in
from modyard_contracts.accounts import SESSION_COOKIE, Identity, Scope

router = APIRouter(prefix="/api/v1/account", tags=["Accounts"])


@router.get("")
async def get_account(
    caller: Annotated[Identity, signed_in()], request: Request, response: Response, runtime: RuntimeDep
) -> Account:
    """Whose session or token this is, and what it may do."""
    response.headers["Cache-Control"] = "no-store"
    async with runtime.db.read() as session:
        user = await registration.named(session, caller.username)
    email = user.email if Scope.ACCOUNT in caller.scopes else None
    return Account(
        **UserProfile.model_validate(user).model_dump(),
        scopes=sorted(caller.scopes),
        email=email,
        has_password=user.password_hash is not None,
        signed_in_recently=await authentication.recent_holder(runtime, get_credential(request)) is not None,
    )


@router.put("/password", status_code=204)
async def change_password(change: PasswordChange, caller: AccountHolder, request: Request, runtime: RuntimeDep) -> None:
    """Change the password, or set a first one. Every other session ends; tokens stay."""
    user = await _confirmed(runtime, caller, request, change.current_password, "current_password")
    password_hash = await runtime.get(Passwords).hash(change.new_password)
    async with runtime.db.write() as transaction:
        await changes.change_password(
            transaction, user, password_hash, kept_session=request.cookies.get(SESSION_COOKIE, "")
        )


@router.put("/email", status_code=204)
async def change_email(change: EmailChange, caller: AccountHolder, request: Request, runtime: RuntimeDep) -> None:
    """Set the address to which reset links go, or remove it with null."""
    user = await _confirmed(runtime, caller, request, change.password)
    async with runtime.db.write() as transaction:
        await changes.change_email(transaction, user, change.email)


@router.post("/closure", status_code=204)
async def close_account(
    typed: Confirmation, caller: AccountHolder, request: Request, response: Response, runtime: RuntimeDep
) -> None:
    """Close the account for good. Its mods are archived, and its name stays reserved."""
    user = await _confirmed(runtime, caller, request, typed.password)
    async with runtime.db.write() as transaction:
        await changes.close(transaction, user)
    drop_cookie(runtime, response)


async def _confirmed(
    runtime: Runtime, caller: Identity, request: Request, password: str | None, field: str = "password"
) -> User:
    """By the password. A user who has none shows that it is they by having just signed in."""
    if password is not None:
        return await authentication.confirm(runtime, caller.username, password, client_address(request), field=field)
    async with runtime.db.read() as session:
        user = await registration.named(session, caller.username)
    if user.password_hash is not None:
        raise Invalid("invalid_input", "Type your current password.", field=field)
    await authentication.recent(runtime, get_credential(request))
    return user
