"""Each form posts to its own page, so that signing in again leads back to it."""

from fastapi import Response

from modyard_gateway.pages.forms import Form, Posted
from modyard_gateway.pages.links import page_number, segment
from modyard_gateway.pages.router import PageRouter
from modyard_gateway.pages.submitting import refusals_on
from modyard_gateway.pages.visit import AnyVisit, SignedInVisit, Visit

PER_PAGE = 50

router = PageRouter()


@router.page("/account")
async def account_page(visit: SignedInVisit) -> Response:
    account = await visit.get("/api/v1/account")
    return await _show_account(visit, Form({"email": account["email"] or ""}), account)


@router.post("/account")
async def change_email_from_page(visit: SignedInVisit, form: Posted) -> Response:
    email = form.value("email").strip() or None
    with refusals_on(form, "email", "password"):
        await visit.send("PUT", "/api/v1/account/email", {"email": email, **form.pick("password")})
        return visit.redirect(f"/account?done={'saved' if email else 'removed'}")
    return await _show_account(visit, form, await visit.get("/api/v1/account"))


@router.page("/account/password")
async def password_page(visit: SignedInVisit) -> Response:
    return visit.show("account/password.html", form=Form())


@router.post("/account/password")
async def change_password_from_page(visit: SignedInVisit, form: Posted) -> Response:
    fields = ("current_password", "new_password")
    with refusals_on(form, *fields):
        await visit.send("PUT", "/api/v1/account/password", form.pick(*fields))
        return visit.redirect("/account/password?done=changed")
    return visit.show("account/password.html", status=form.status, form=form)


@router.page("/account/tokens")
async def tokens_page(visit: SignedInVisit, page: str = "") -> Response:
    return await _show_tokens(visit, _new_token_form(), page_number(page))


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
    return await _show_tokens(visit, _new_token_form() if minted else form, 1, minted)


@router.page("/account/close")
async def close_account_page(visit: SignedInVisit) -> Response:
    return visit.show("account/close.html", form=Form())


@router.post("/account/close")
async def close_account_from_page(visit: SignedInVisit, form: Posted) -> Response:
    with refusals_on(form, "password"):
        await visit.send("POST", "/api/v1/account/closure", form.pick("password"))
        return visit.redirect("/account/closed")
    return visit.show("account/close.html", status=form.status, form=form)


@router.page("/account/closed")
async def account_closed_page(visit: AnyVisit) -> Response:
    return visit.redirect("/account") if visit.viewer else visit.show("account/closed.html", return_to="")


def _new_token_form() -> Form:
    return Form([("scopes", "read"), ("scopes", "publish")])


async def _show_account(visit: Visit, form: Form, account: object) -> Response:
    by_email = (await visit.get("/api/v1/password-resets"))["by_email"]
    return visit.show("account/profile.html", status=form.status, form=form, account=account, by_email=by_email)


async def _show_tokens(visit: Visit, form: Form, page: int, minted: object = None) -> Response:
    found = await visit.get("/api/v1/tokens", {"page": page, "per_page": PER_PAGE})
    return visit.show(
        "account/tokens.html", status=form.status, form=form, found=found, minted=minted, page=page, per_page=PER_PAGE
    )
