"""The FastAPI dependencies that page routes declare: the page context and the posted form."""

from typing import Annotated

from fastapi import Depends, Request

from modyard_chassis.problems import NotSignedIn, Unavailable
from modyard_chassis.web.dependencies import get_viewer
from modyard_gateway.web.context import Visit
from modyard_gateway.web.forms import Form, posted


async def visit_of(request: Request) -> Visit:
    """Made once for a request, so that its error page does not wait for accounts a second time."""
    visit: Visit | None = request.scope.get("modyard.visit")
    if visit is None:
        visit = request.scope["modyard.visit"] = Visit(request)
        try:
            visit.viewer = await get_viewer(request)
        except Unavailable:
            visit.accounts_down = True
        except NotSignedIn:  # a bearer token of someone else's, such as a proxy that guards the whole site
            pass
    return visit


async def _signed_in_visit(request: Request) -> Visit:
    visit = await visit_of(request)
    if visit.accounts_down:
        raise Unavailable("accounts service")
    if visit.viewer is None:
        if request.method == "POST":
            await posted(request)  # so that the error page can keep it
        raise NotSignedIn("not_signed_in", "Sign in, and try again.")
    return visit


AnyVisit = Annotated[Visit, Depends(visit_of)]
SignedInVisit = Annotated[Visit, Depends(_signed_in_visit)]
"""Anyone else is sent to sign in, and then back."""
Posted = Annotated[Form, Depends(posted)]
