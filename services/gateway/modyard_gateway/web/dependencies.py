"""The FastAPI dependencies that page routes declare: the page context and the posted form."""

import asyncio
from typing import Annotated

from fastapi import Depends, Request

from modyard_chassis.problems import NotSignedIn, Unavailable
from modyard_chassis.web.dependencies import get_viewer
from modyard_gateway.web.context import PageContext
from modyard_gateway.web.forms import Form, read_posted_form
from modyard_gateway.web.portal import PortalCache
from modyard_gateway.web.sign_up import SignUpCache

_SCOPE_KEY = "modyard.page_context"


async def get_page_context(request: Request) -> PageContext:
    """Build the context once per request, so that an error page does not wait for accounts a second time."""
    ctx: PageContext | None = request.scope.get(_SCOPE_KEY)
    if ctx is None:
        ctx = request.scope[_SCOPE_KEY] = PageContext(request)
        try:
            ctx.viewer = await get_viewer(request)
        except Unavailable:
            ctx.accounts_down = True
        except NotSignedIn:  # The bearer token is meant for something else, such as a proxy that guards the site.
            pass
        if ctx.runtime.get(PortalCache).is_due:  # Together, so that a page waits only once for a service that hangs.
            await asyncio.gather(ctx.load_games(), ctx.load_portal())
        else:
            await ctx.load_games()
        if ctx.viewer is None and not ctx.accounts_down:
            ctx.offers_sign_up = await ctx.runtime.get(SignUpCache).is_offered(ctx)
        await ctx.load_review_counts()
    return ctx


async def _get_signed_in_context(request: Request) -> PageContext:
    ctx = await get_page_context(request)
    if ctx.accounts_down:
        raise Unavailable("accounts service")
    if ctx.viewer is None:
        if request.method == "POST":
            await read_posted_form(request)  # Read the form now, so that the error page can offer to send it again.
        raise NotSignedIn("not_signed_in", "Sign in, and try again.")
    return ctx


ContextDep = Annotated[PageContext, Depends(get_page_context)]
SignedInContextDep = Annotated[PageContext, Depends(_get_signed_in_context)]
"""A visitor who is not signed in is redirected to the sign-in page, and back afterwards."""
FormDep = Annotated[Form, Depends(read_posted_form)]
