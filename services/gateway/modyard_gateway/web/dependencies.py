"""The FastAPI dependencies that page routes declare: the page context and the posted form."""

from typing import Annotated

from fastapi import Depends, Request

from modyard_chassis.problems import NotSignedIn, Unavailable
from modyard_chassis.web.dependencies import get_viewer
from modyard_gateway.web.context import PageContext
from modyard_gateway.web.forms import Form, read_posted_form

_SCOPE_KEY = "modyard.page_context"


async def get_page_context(request: Request) -> PageContext:
    """Made once for a request, so that its error page does not wait for accounts a second time."""
    ctx: PageContext | None = request.scope.get(_SCOPE_KEY)
    if ctx is None:
        ctx = request.scope[_SCOPE_KEY] = PageContext(request)
        try:
            ctx.viewer = await get_viewer(request)
        except Unavailable:
            ctx.accounts_down = True
        except NotSignedIn:  # a bearer token of someone else's, such as a proxy that guards the whole site
            pass
    return ctx


async def _get_signed_in_context(request: Request) -> PageContext:
    ctx = await get_page_context(request)
    if ctx.accounts_down:
        raise Unavailable("accounts service")
    if ctx.viewer is None:
        if request.method == "POST":
            await read_posted_form(request)  # so that the error page can keep it
        raise NotSignedIn("not_signed_in", "Sign in, and try again.")
    return ctx


ContextDep = Annotated[PageContext, Depends(get_page_context)]
SignedInContextDep = Annotated[PageContext, Depends(_get_signed_in_context)]
"""Anyone else is sent to sign in, and then back."""
FormDep = Annotated[Form, Depends(read_posted_form)]
