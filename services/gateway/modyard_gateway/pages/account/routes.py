"""The account routes. Each form posts to its own page, so that signing in again returns the user to it."""

from fastapi import Response

from modyard_contracts.accounts import Scope
from modyard_gateway.pages.account import sessions
from modyard_gateway.pages.account.token_limits import EXPIRY_CHOICES, list_own_mods, read_limits
from modyard_gateway.web.context import PageContext
from modyard_gateway.web.dependencies import ContextDep, FormDep, SignedInContextDep
from modyard_gateway.web.forms import Form, catch_form_errors
from modyard_gateway.web.pagination import get_page
from modyard_gateway.web.router import PageRouter
from modyard_gateway.web.urls import quote_segment

LINK_FIELDS = tuple(f"links.{index}" for index in range(5))
"""Each is named as the API names it in an error."""

router = PageRouter()
router.include_router(sessions.router)


@router.page("/account")
async def account_page(ctx: SignedInContextDep) -> Response:
    return await _render_account(ctx)


@router.post("/account")
async def change_account_from_page(ctx: SignedInContextDep, form: FormDep) -> Response:
    if identity_id := form.value("unlink"):
        with catch_form_errors(form):
            await ctx.send("DELETE", f"/api/v1/account/identities/{quote_segment(identity_id)}")
            return ctx.redirect("/account?done=unlinked")
        return await _render_account(ctx, unlink_form=form)
    if form.value("profile"):
        return await _save_profile(ctx, form)
    if form.value("verify"):
        with catch_form_errors(form):
            await ctx.send("POST", "/api/v1/email-verifications")
            return ctx.redirect("/account?done=sent")
        return await _render_account(ctx, verify_form=form)
    email = form.value("email").strip() or None
    with catch_form_errors(form, "email", "password"):
        await ctx.send("PUT", "/api/v1/account/email", {"email": email, **_password_field(form)})
        return ctx.redirect(f"/account?done={'saved' if email else 'removed'}")
    return await _render_account(ctx, form)


@router.page("/account/password")
async def password_page(ctx: SignedInContextDep) -> Response:
    return await _render_page(ctx, "password.html", Form())


@router.post("/account/password")
async def change_password_from_page(ctx: SignedInContextDep, form: FormDep) -> Response:
    change = {**_password_field(form, "current_password"), **form.pick("new_password")}
    with catch_form_errors(form, "current_password", "new_password"):
        await ctx.send("PUT", "/api/v1/account/password", change)
        return ctx.redirect("/account/password?done=changed")
    return await _render_page(ctx, "password.html", form)


@router.page("/account/tokens")
async def tokens_page(ctx: SignedInContextDep, page: str = "") -> Response:
    return await _render_tokens(ctx, _new_token_form(), page)


@router.post("/account/tokens")
async def change_tokens_from_page(ctx: SignedInContextDep, form: FormDep) -> Response:
    new_token = None
    with catch_form_errors(form, "name", "scopes", "expires_in", "mod"):
        if token_id := form.value("revoke"):
            await ctx.send("DELETE", f"/api/v1/tokens/{quote_segment(token_id)}")
            return ctx.redirect("/account/tokens?done=revoked")
        # Render the page instead of redirecting, so that the secret never appears in a URL.
        request = {**form.pick("name"), "scopes": form.values("scopes"), **read_limits(form)}
        new_token = await ctx.send("POST", "/api/v1/tokens", request)
    if "scopes" in form.errors and not form.values("scopes"):
        form.errors["scopes"] = "Choose at least one."
    return await _render_tokens(ctx, _new_token_form() if new_token else form, "", new_token)


@router.page("/account/close")
async def close_account_page(ctx: SignedInContextDep) -> Response:
    return await _render_page(ctx, "close.html", Form())


@router.post("/account/close")
async def close_account_from_page(ctx: SignedInContextDep, form: FormDep) -> Response:
    with catch_form_errors(form, "password"):
        await ctx.send("POST", "/api/v1/account/closure", _password_field(form))
        return ctx.redirect("/account/closed")
    return await _render_page(ctx, "close.html", form)


@router.page("/account/closed")
async def account_closed_page(ctx: ContextDep) -> Response:
    return ctx.redirect("/account") if ctx.viewer else ctx.render("account/closed.html", return_to="")


async def _save_profile(ctx: PageContext, form: Form) -> Response:
    links = [link for name in LINK_FIELDS if (link := form.value(name).strip())]
    form = _build_profile_form(form.value("bio"), links)  # Close the gaps, so that an error is shown beside its link.
    with catch_form_errors(form, "bio", *LINK_FIELDS):
        await ctx.send("PATCH", "/api/v1/account/profile", {"bio": form.value("bio"), "links": links})
        return ctx.redirect("/account?done=profile")
    return await _render_account(ctx, profile_form=form)


def _build_profile_form(bio: str, links: list[str]) -> Form:
    return Form([("bio", bio), *zip(LINK_FIELDS, links, strict=False)])


def _new_token_form() -> Form:
    return Form([("scopes", "read"), ("scopes", "publish")])


def _password_field(form: Form, name: str = "password") -> dict[str, str | None]:
    """A user without a password has no such field in the form, and then the API gets None."""
    return {name: form.value(name) or None}


async def _render_page(ctx: PageContext, template: str, form: Form) -> Response:
    return ctx.render(f"account/{template}", status=form.status, form=form, account=await ctx.get("/api/v1/account"))


async def _render_account(
    ctx: PageContext,
    form: Form | None = None,
    unlink_form: Form | None = None,
    verify_form: Form | None = None,
    profile_form: Form | None = None,
) -> Response:
    account = await ctx.get("/api/v1/account")
    return ctx.render(
        "account/profile.html",
        status=(form or unlink_form or verify_form or profile_form or Form()).status,
        form=form or Form({"email": account["email"] or ""}),
        unlink_form=unlink_form or Form(),
        verify_form=verify_form or Form(),
        profile_form=profile_form or _build_profile_form(account["bio"], account["links"]),
        link_fields=LINK_FIELDS,
        account=account,
        by_email=(await ctx.get("/api/v1/password-resets"))["by_email"],
        providers=(await ctx.get("/api/v1/sign-in"))["providers"],
        identities=await ctx.get("/api/v1/account/identities") if Scope.ACCOUNT in account["scopes"] else [],
    )


async def _render_tokens(ctx: PageContext, form: Form, page: str, new_token: object = None) -> Response:
    results = await get_page(ctx, "/api/v1/tokens", {}, page)
    return ctx.render(
        "account/tokens.html",
        status=form.status,
        form=form,
        results=results,
        new_token=new_token,
        account=await ctx.get("/api/v1/account"),
        expiry_choices=EXPIRY_CHOICES,
        own_mods=await list_own_mods(ctx),
    )
