"""Each form posts to its own page, so that signing in again leads back to it."""

from fastapi import Response

from modyard_contracts.accounts import Scope
from modyard_gateway.web.context import Visit
from modyard_gateway.web.dependencies import AnyVisit, Posted, SignedInVisit
from modyard_gateway.web.forms import Form, refusals_on
from modyard_gateway.web.pagination import page_of
from modyard_gateway.web.router import PageRouter
from modyard_gateway.web.urls import segment

router = PageRouter()


@router.page("/account")
async def account_page(visit: SignedInVisit) -> Response:
    return await _show_account(visit)


@router.post("/account")
async def change_account_from_page(visit: SignedInVisit, form: Posted) -> Response:
    if identity_id := form.value("unlink"):
        with refusals_on(form):
            await visit.send("DELETE", f"/api/v1/account/identities/{segment(identity_id)}")
            return visit.redirect("/account?done=unlinked")
        return await _show_account(visit, unlinking=form)
    email = form.value("email").strip() or None
    with refusals_on(form, "email", "password"):
        await visit.send("PUT", "/api/v1/account/email", {"email": email, **_proof(form)})
        return visit.redirect(f"/account?done={'saved' if email else 'removed'}")
    return await _show_account(visit, form)


@router.page("/account/password")
async def password_page(visit: SignedInVisit) -> Response:
    return await _show(visit, "password.html", Form())


@router.post("/account/password")
async def change_password_from_page(visit: SignedInVisit, form: Posted) -> Response:
    change = {**_proof(form, "current_password"), **form.pick("new_password")}
    with refusals_on(form, "current_password", "new_password"):
        await visit.send("PUT", "/api/v1/account/password", change)
        return visit.redirect("/account/password?done=changed")
    return await _show(visit, "password.html", form)


@router.page("/account/tokens")
async def tokens_page(visit: SignedInVisit, page: str = "") -> Response:
    return await _show_tokens(visit, _new_token_form(), page)


@router.post("/account/tokens")
async def change_tokens_from_page(visit: SignedInVisit, form: Posted) -> Response:
    minted = None
    with refusals_on(form, "name", "scopes"):
        if token_id := form.value("revoke"):
            await visit.send("DELETE", f"/api/v1/tokens/{segment(token_id)}")
            return visit.redirect("/account/tokens?done=revoked")
        # No redirect follows: the secret must not pass through an address.
        minted = await visit.send("POST", "/api/v1/tokens", {**form.pick("name"), "scopes": form.values("scopes")})
    if "scopes" in form.errors and not form.values("scopes"):
        form.errors["scopes"] = "Choose at least one."
    return await _show_tokens(visit, _new_token_form() if minted else form, "", minted)


@router.page("/account/close")
async def close_account_page(visit: SignedInVisit) -> Response:
    return await _show(visit, "close.html", Form())


@router.post("/account/close")
async def close_account_from_page(visit: SignedInVisit, form: Posted) -> Response:
    with refusals_on(form, "password"):
        await visit.send("POST", "/api/v1/account/closure", _proof(form))
        return visit.redirect("/account/closed")
    return await _show(visit, "close.html", form)


@router.page("/account/closed")
async def account_closed_page(visit: AnyVisit) -> Response:
    return visit.redirect("/account") if visit.viewer else visit.show("account/closed.html", return_to="")


def _new_token_form() -> Form:
    return Form([("scopes", "read"), ("scopes", "publish")])


def _proof(form: Form, name: str = "password") -> dict[str, str | None]:
    """The form of a user who has no password asks for none."""
    return {name: form.value(name) or None}


async def _show(visit: Visit, template: str, form: Form) -> Response:
    return visit.show(f"account/{template}", status=form.status, form=form, account=await visit.get("/api/v1/account"))


async def _show_account(visit: Visit, form: Form | None = None, unlinking: Form | None = None) -> Response:
    account = await visit.get("/api/v1/account")
    return visit.show(
        "account/profile.html",
        status=(form or unlinking or Form()).status,
        form=form or Form({"email": account["email"] or ""}),
        unlinking=unlinking or Form(),
        account=account,
        by_email=(await visit.get("/api/v1/password-resets"))["by_email"],
        providers=(await visit.get("/api/v1/sign-in"))["providers"],
        identities=await visit.get("/api/v1/account/identities") if Scope.ACCOUNT in account["scopes"] else [],
    )


async def _show_tokens(visit: Visit, form: Form, page: str, minted: object = None) -> Response:
    found = await page_of(visit, "/api/v1/tokens", {}, page)
    return visit.show("account/tokens.html", status=form.status, form=form, found=found, minted=minted)
