"""Who did what."""

from typing import Any

from fastapi import Response

from modyard_gateway.web.dependencies import SignedInVisit
from modyard_gateway.web.forms import Form, refusals_on
from modyard_gateway.web.pagination import page_of
from modyard_gateway.web.router import PageRouter

_FILTERS = ("action", "actor", "mod", "from", "to")

router = PageRouter()


@router.page("/admin/log")
async def log_page(visit: SignedInVisit, page: str = "") -> Response:
    query = {name: visit.request.query_params.get(name, "") for name in _FILTERS}
    form = Form(query)
    found: dict[str, Any] | None = None
    with refusals_on(form, *_FILTERS):
        found = await page_of(visit, "/api/v1/log", query, page)
    actions = _choices([*(found["actions"] if found else ()), query["action"]])
    return visit.show("admin/log.html", status=form.status, form=form, found=found, query=query, actions=actions)


def _choices(actions: list[str]) -> dict[str, str]:
    """Each action, below the choice of all that are about the same kind of thing."""
    choices = {"": "Any"}
    for action in sorted(filter(None, actions)):
        noun, _, verb = action.partition(".")
        words = noun.replace("-", " ").capitalize()
        choices[noun] = f"{words}: anything"
        if verb:
            choices[action] = f"{words} {verb.replace('-', ' ')}"
    return choices
