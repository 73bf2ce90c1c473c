"""The pages for signing in with an OpenID provider or a wiki.

With the `link` parameter, they link that identity to the signed-in account instead.
"""

from typing import Any
from urllib.parse import parse_qsl, urlencode

from fastapi import Response

from modyard_chassis.problems import Forbidden, NotFound, Problem
from modyard_gateway.pages.auth.form_page import render_auth_form
from modyard_gateway.web.context import PageContext
from modyard_gateway.web.dependencies import ContextDep, FormDep
from modyard_gateway.web.forms import Form
from modyard_gateway.web.router import PageRouter
from modyard_gateway.web.urls import safe_local_url

_API_PATH = "/api/v1/sign-in"
_FLOW_COOKIE = "modyard_sign_in"
_FLOW_PATH = "/sign-in/oidc"

router = PageRouter()


@router.post("/sign-in/oidc")
async def redirect_to_provider(ctx: ContextDep, form: FormDep) -> Response:
    try:
        authorization = await ctx.send("POST", f"{_API_PATH}/oidc", {"link": bool(form.value("link"))})
    except Problem as problem:
        return await render_auth_form(ctx, "failed.html", form, problem)
    # Return a page that refreshes, not a redirect. Browsers apply the CSP's `form-action` to every redirect that
    # follows a form, including the provider's own.
    response = ctx.render("auth/redirecting.html", form=form, url=authorization["url"])
    response.headers.update({"Refresh": f"0; url={authorization['url']}", "Cache-Control": "no-store"})
    cookie_value = urlencode(
        {"flow": authorization["flow"], "next": safe_local_url(form.value("next"))[:1000], **form.pick("link")}
    )
    secure = ctx.runtime.settings.public_url.startswith("https://")
    # SameSite must be Lax, because the user comes back through a navigation from another site.
    response.set_cookie(
        _FLOW_COOKIE, cookie_value, max_age=3600, path=_FLOW_PATH, secure=secure, httponly=True, samesite="lax"
    )
    return response


@router.get("/sign-in/oidc/callback")
async def provider_callback(ctx: ContextDep, state: str = "", code: str = "", error: str = "") -> Response:
    form = Form(parse_qsl(ctx.request.cookies.get(_FLOW_COOKIE, "")))
    if not code:
        # Anybody can craft this URL, so the text of its `error` is never shown.
        reason = "was cancelled or not allowed" if error == "access_denied" else "failed at the provider"
        return await render_auth_form(
            ctx, "failed.html", form, Forbidden("not_vouched", f"The sign-in {reason}. Start again.")
        )
    try:
        result = await ctx.send(
            "POST", f"{_API_PATH}/oidc/callback", {"state": state, "code": code, **form.pick("flow")}
        )
    except Problem as problem:
        return await render_auth_form(ctx, "failed.html", form, problem)
    response = _finish_sign_in(ctx, form, result)
    response.delete_cookie(_FLOW_COOKIE, path=_FLOW_PATH)
    return response


@router.page("/sign-in/mediawiki")
async def wiki_sign_in_page(ctx: ContextDep, next: str = "", link: str = "") -> Response:
    options = await ctx.get(_API_PATH)
    if not any(provider["kind"] == "mediawiki" for provider in options["providers"]):
        raise NotFound("provider_not_set_up", "This portal does not offer that sign-in method. Choose another.")
    return ctx.render("auth/wiki.html", form=Form({"next": safe_local_url(next, ""), "link": link}), options=options)


@router.post("/sign-in/mediawiki")
async def sign_in_with_wiki_from_page(ctx: ContextDep, form: FormDep) -> Response:
    credentials = {**form.pick("username", "password"), "link": bool(form.value("link"))}
    try:
        return _finish_sign_in(ctx, form, await ctx.send("POST", f"{_API_PATH}/mediawiki", credentials))
    except Problem as problem:
        return await render_auth_form(
            ctx, "failed.html" if problem.code == "sign_in_again" else "wiki.html", form, problem
        )


@router.post("/sign-in/newcomer")
async def choose_username_from_page(ctx: ContextDep, form: FormDep) -> Response:
    try:
        await ctx.send("POST", f"{_API_PATH}/newcomers", form.pick("ticket", "username"))
    except Problem as problem:
        template = "failed.html" if problem.code == "sign_in_stale" else "choose_username.html"
        return await render_auth_form(ctx, template, form, problem)
    return ctx.redirect(safe_local_url(form.value("next")))


def _finish_sign_in(ctx: PageContext, form: Form, result: Any) -> Response:
    if newcomer := result["newcomer"]:
        username_form = Form(
            {"ticket": newcomer["ticket"], "username": newcomer["suggested_username"], **form.pick("next")}
        )
        response = ctx.render("auth/choose_username.html", form=username_form)
        response.headers["Cache-Control"] = "no-store"
        return response
    return ctx.redirect("/account?done=linked" if form.value("link") else safe_local_url(form.value("next")))
