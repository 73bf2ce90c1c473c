"""Loads and saves the form of one area of stored settings."""

from dataclasses import dataclass, field
from typing import Any

from modyard_gateway.settings import GatewaySettings
from modyard_gateway.web.context import PageContext
from modyard_gateway.web.forms import Form, catch_form_errors

_GATEWAY_SETTINGS = ("portal_name", "accent_color")
"""An operator may have set these variables for the gateway alone, so that the service which stores them cannot tell."""


@dataclass
class Area:
    name: str
    title: str
    form: Form
    locked: dict[str, str] = field(default_factory=dict)
    is_available: bool = True


async def load_area(ctx: PageContext, name: str, title: str, posted: Form) -> Area:
    """One service that is down must not keep an admin from the others' settings."""
    area = Area(name, title, posted if posted.value("area") == name else Form())
    stored = await ctx.get_optional(f"/api/v1/settings/{name}", timeout=10)
    if stored is None:
        area.is_available = False
        return area
    area.locked, settings = stored["locked"], ctx.runtime.get(GatewaySettings)
    for setting, value in stored["values"].items():
        if setting in _GATEWAY_SETTINGS and setting in settings.model_fields_set:
            area.locked[setting] = f"MODYARD_{setting.upper()}"
            area.form.set_value(setting, getattr(settings, setting))
        elif setting in area.locked or not area.form.values(setting):
            area.form.set_value(setting, _format_value(value))
    return area


async def save_area(ctx: PageContext, name: str, form: Form) -> bool:
    """Return whether it was saved. If not, the form has the errors."""
    names = {each for each, _ in form.fields()} - {"area"}
    with catch_form_errors(form, *names):
        await ctx.send("PATCH", f"/api/v1/settings/{name}", form.pick(*names))
        return True
    return False


async def sends_mail(ctx: PageContext) -> bool:
    mail = await ctx.get_optional("/api/v1/password-resets", timeout=10)
    return not mail or bool(mail["by_email"])


def _format_value(value: Any) -> str:
    """A list has a line for each item, which is how the API also accepts it."""
    if isinstance(value, list):
        return "\n".join(f"{each['label']} | {each['url']}" if isinstance(each, dict) else each for each in value)
    return str(value)
