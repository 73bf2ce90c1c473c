"""The pages for signing in with an OpenID provider or a wiki. With `link`, they add the identity to an account."""

from typing import Any
from urllib.parse import parse_qsl, urlencode

from fastapi import Response

from modyard_chassis.problems import Forbidden, NotFound, Problem
from modyard_gateway.pages.auth.form_page import show_form
from modyard_gateway.web.context import PageContext
from modyard_gateway.web.dependencies import ContextDep, FormDep
from modyard_gateway.web.forms import Form
from modyard_gateway.web.router import PageRouter
from modyard_gateway.web.urls import safe_local_url

_API = "/api/v1/sign-in"
_FLOW_COOKIE = "modyard_sign_in"
_FLOW_PATH = "/sign-in/oidc"

router = PageRouter()


@router.post("/sign-in/oidc")
async def leave_for_provider(ctx: ContextDep, form: FormDep) -> Response:
    try:
        departure = await ctx.send("POST", f"{_API}/oidc", {"link": bool(form.value("link"))})
    except Problem as problem:
        return await show_form(ctx, "failed.html", form, problem)
    # A page and no redirect: browsers hold every redirect after a form to `form-action`, the provider's own too.
    response = ctx.render("auth/redirecting.html", form=form, url=departure["url"])
    response.headers.update({"Refresh": f"0; url={departure['url']}", "Cache-Control": "no-store"})
    kept = urlencode(
        {"flow": departure["flow"], "next": safe_local_url(form.value("next"))[:1000], **form.pick("link")}
    )
    secure = ctx.runtime.settings.public_url.startswith("https://")
    # Lax, since the way back is a navigation from another site.
    response.set_cookie(_FLOW_COOKIE, kept, max_age=3600, path=_FLOW_PATH, secure=secure, httponly=True, samesite="lax")
    return response


@router.get("/sign-in/oidc/callback")
async def return_from_provider(ctx: ContextDep, state: str = "", code: str = "", error: str = "") -> Response:
    form = Form(parse_qsl(ctx.request.cookies.get(_FLOW_COOKIE, "")))
    if not code:
        # Anybody can write this address, so its words are not shown.
        why = "was cancelled or not allowed" if error == "access_denied" else "failed at the provider"
        return await show_form(ctx, "failed.html", form, Forbidden("not_vouched", f"The sign-in {why}. Start again."))
    try:
        arrival = await ctx.send("POST", f"{_API}/oidc/callback", {"state": state, "code": code, **form.pick("flow")})
    except Problem as problem:
        return await show_form(ctx, "failed.html", form, problem)
    response = _arrived(ctx, form, arrival)
    response.delete_cookie(_FLOW_COOKIE, path=_FLOW_PATH)
    return response


@router.page("/sign-in/mediawiki")
async def wiki_sign_in_page(ctx: ContextDep, next: str = "", link: str = "") -> Response:
    options = await ctx.get(_API)
    if not any(provider["kind"] == "mediawiki" for provider in options["providers"]):
        raise NotFound("provider_not_set_up", "This portal does not offer that way to sign in. Choose another.")
    return ctx.render("auth/wiki.html", form=Form({"next": safe_local_url(next, ""), "link": link}), options=options)


@router.post("/sign-in/mediawiki")
async def sign_in_with_wiki_from_page(ctx: ContextDep, form: FormDep) -> Response:
    typed = {**form.pick("username", "password"), "link": bool(form.value("link"))}
    try:
        return _arrived(ctx, form, await ctx.send("POST", f"{_API}/mediawiki", typed))
    except Problem as problem:
        return await show_form(ctx, "failed.html" if problem.code == "sign_in_again" else "wiki.html", form, problem)


@router.post("/sign-in/newcomer")
async def settle_newcomer_from_page(ctx: ContextDep, form: FormDep) -> Response:
    try:
        await ctx.send("POST", f"{_API}/newcomers", form.pick("ticket", "username"))
    except Problem as problem:
        template = "failed.html" if problem.code == "sign_in_stale" else "choose_username.html"
        return await show_form(ctx, template, form, problem)
    return ctx.redirect(safe_local_url(form.value("next")))


def _arrived(ctx: PageContext, form: Form, arrival: Any) -> Response:
    if newcomer := arrival["newcomer"]:
        chosen = Form({"ticket": newcomer["ticket"], "username": newcomer["suggested_username"], **form.pick("next")})
        response = ctx.render("auth/choose_username.html", form=chosen)
        response.headers["Cache-Control"] = "no-store"
        return response
    return ctx.redirect("/account?done=linked" if form.value("link") else safe_local_url(form.value("next")))
