"""Saves the visitor's theme. It is a cookie, so that the server renders it and the wrong theme never flashes."""

from fastapi import Response

from modyard_gateway.web.context import THEME_COOKIE, THEMES
from modyard_gateway.web.dependencies import ContextDep, FormDep
from modyard_gateway.web.router import PageRouter
from modyard_gateway.web.urls import safe_local_url

_COOKIE_MAX_AGE = 365 * 86400

router = PageRouter()


@router.post("/theme")
async def choose_theme(ctx: ContextDep, form: FormDep) -> Response:
    response = ctx.redirect(safe_local_url(form.value("next")))
    if (theme := form.value("theme")) in THEMES:
        # The cookie is not HttpOnly, because theme.js sets it too.
        response.set_cookie(THEME_COOKIE, theme, max_age=_COOKIE_MAX_AGE, secure=ctx.request.scope["scheme"] == "https")
    return response
