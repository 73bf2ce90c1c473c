"""The audit log's page."""

from typing import Any

from fastapi import Response

from modyard_gateway.web.dependencies import SignedInContextDep
from modyard_gateway.web.forms import Form, catch_form_errors
from modyard_gateway.web.pagination import get_page
from modyard_gateway.web.router import PageRouter

_FILTERS = ("action", "actor", "mod", "from", "to")
_VERB_LABELS = {"refused": "rejected"}
"""The verbs for which the pages use a different word than the API does."""

router = PageRouter()


@router.page("/admin/log")
async def log_page(ctx: SignedInContextDep, page: str = "") -> Response:
    query = {name: ctx.request.query_params.get(name, "") for name in _FILTERS}
    form = Form(query)
    results: dict[str, Any] | None = None
    with catch_form_errors(form, *_FILTERS):
        results = await get_page(ctx, "/api/v1/log", query, page)
    actions = _build_action_options([*(results["actions"] if results else ()), query["action"]])
    return ctx.render("admin/log.html", status=form.status, form=form, results=results, query=query, actions=actions)


def _build_action_options(actions: list[str]) -> dict[str, str]:
    """Return the options of the Action filter: for each kind of subject, one for all its actions, then each action."""
    options = {"": "Any"}
    for action in sorted(filter(None, actions)):
        noun, _, verb = action.partition(".")
        label = noun.replace("-", " ").capitalize()
        options[noun] = f"{label}: all actions"
        if verb:
            options[action] = f"{label} {_VERB_LABELS.get(verb, verb).replace('-', ' ')}"
    return options
