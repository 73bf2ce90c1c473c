"""Who did what."""

from typing import Any

from fastapi import Response

from modyard_gateway.web.dependencies import SignedInContextDep
from modyard_gateway.web.forms import Form, catch_form_errors
from modyard_gateway.web.pagination import get_page
from modyard_gateway.web.router import PageRouter

_FILTERS = ("action", "actor", "mod", "from", "to")

router = PageRouter()


@router.page("/admin/log")
async def log_page(ctx: SignedInContextDep, page: str = "") -> Response:
    query = {name: ctx.request.query_params.get(name, "") for name in _FILTERS}
    form = Form(query)
    results: dict[str, Any] | None = None
    with catch_form_errors(form, *_FILTERS):
        results = await get_page(ctx, "/api/v1/log", query, page)
    actions = _choices([*(results["actions"] if results else ()), query["action"]])
    return ctx.render("admin/log.html", status=form.status, form=form, results=results, query=query, actions=actions)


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
