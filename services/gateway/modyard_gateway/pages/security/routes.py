"""The page on which users manage their second factors, and the admins' button that resets them."""

import segno
from fastapi import Response
from markupsafe import Markup

from modyard_chassis.problems import Problem
from modyard_gateway.pages.security import sign_in
from modyard_gateway.web.context import PageContext
from modyard_gateway.web.dependencies import FormDep, SignedInContextDep
from modyard_gateway.web.forms import Form, catch_form_errors
from modyard_gateway.web.problems import unknown_action
from modyard_gateway.web.router import PageRouter
from modyard_gateway.web.urls import build_url, quote_segment

_API_PATH = "/api/v1/account/second-factors"
_MAX_QR_BYTES = 1000

router = PageRouter()
router.include_router(sign_in.router)


@router.page("/account/security")
async def security_page(ctx: SignedInContextDep) -> Response:
    return await _render_page(ctx, Form())


@router.post("/account/security")
async def change_factors_from_page(ctx: SignedInContextDep, form: FormDep) -> Response:
    action, passkey_path = form.value("action"), f"{_API_PATH}/passkeys/{quote_segment(form.value('id') or '-')}"
    with catch_form_errors(form, *{"add-passkey": ["name"], "add-app": ["code"]}.get(action, ())):
        result = None
        match action:
            case "add-passkey":
                result = await ctx.send("POST", f"{_API_PATH}/passkeys", form.pick("name", "passkey"))
            case "rename-passkey":
                await ctx.send("PATCH", passkey_path, {"name": form.value("new_name")})
            case "remove-passkey":
                await ctx.send("DELETE", passkey_path)
            case "set-up-app":
                return _render_app_setup(ctx, Form(await ctx.send("POST", f"{_API_PATH}/totp-secrets")))
            case "add-app":
                result = await ctx.send("PUT", f"{_API_PATH}/totp", form.pick("secret", "code"))
            case "remove-app":
                await ctx.send("DELETE", f"{_API_PATH}/totp")
            case "renew-codes":
                result = await ctx.send("POST", f"{_API_PATH}/recovery-codes")
            case _:
                raise unknown_action()
        if result and result["recovery_codes"]:
            # Render the page instead of redirecting, so that the codes never appear in a URL.
            is_renewal = action == "renew-codes"
            return ctx.render("security/recovery_codes.html", codes=result["recovery_codes"], is_renewal=is_renewal)
        return ctx.redirect(f"/account/security?done={action}")
    return _render_app_setup(ctx, form) if "code" in form.errors else await _render_page(ctx, form)


@router.post("/admin/users/{username}/second-factor-reset")
async def reset_factors_from_page(ctx: SignedInContextDep, username: str) -> Response:
    user_page = f"/admin/users/{quote_segment(username)}"
    try:
        await ctx.send("POST", f"/api/v1/users/{quote_segment(username)}/second-factor-reset", {})
    except Problem as problem:
        if problem.code != "second_factor_needed":
            raise
        return ctx.redirect(build_url("/account/confirm", next=f"{user_page}?done=confirmed#second-factor"))
    return ctx.redirect(f"{user_page}?done=factors-reset#second-factor")


async def _render_page(ctx: PageContext, form: Form) -> Response:
    return ctx.render("security/factors.html", status=form.status, form=form, factors=await ctx.get(_API_PATH))


def _render_app_setup(ctx: PageContext, form: Form) -> Response:
    code = segno.make_qr(form.value("uri").encode()[:_MAX_QR_BYTES])
    # The SVG holds only the code's squares, and none of its text.
    svg = Markup(code.svg_inline(light="#fff", omitsize=True))
    return ctx.render("security/app_setup.html", status=form.status, form=form, qr_code=svg)
