"""The page of the settings that admins can change. Each area has its fields in `templates/settings/<area>.html`."""

import asyncio
from dataclasses import dataclass, field

from fastapi import Response

from modyard_gateway.web.context import PageContext
from modyard_gateway.web.dependencies import FormDep, SignedInContextDep
from modyard_gateway.web.forms import Form, catch_form_errors
from modyard_gateway.web.problems import unknown_action
from modyard_gateway.web.router import PageRouter

_TITLES = {"sign-up": "Sign-up", "security": "Security", "review": "Review", "sharing": "Sharing"}

router = PageRouter()


@dataclass
class _Area:
    name: str
    title: str
    form: Form
    locked: dict[str, str] = field(default_factory=dict)
    is_available: bool = True


@router.page("/admin/settings")
async def settings_page(ctx: SignedInContextDep) -> Response:
    return await _render_page(ctx, Form())


@router.post("/admin/settings")
async def save_settings(ctx: SignedInContextDep, form: FormDep) -> Response:
    area = form.value("area")
    if area not in _TITLES:
        raise unknown_action()
    names = {name for name, _ in form.fields()} - {"area"}
    with catch_form_errors(form, *names):
        await ctx.send("PATCH", f"/api/v1/settings/{area}", form.pick(*names))
        return ctx.redirect(f"/admin/settings?done={area}#{area}")
    return await _render_page(ctx, form)


async def _render_page(ctx: PageContext, posted: Form) -> Response:
    areas = await asyncio.gather(*(_load_area(ctx, name, posted) for name in _TITLES))
    mail = await ctx.get_optional("/api/v1/password-resets", timeout=10)
    return ctx.render("admin/settings.html", status=posted.status, areas=areas, sends_mail=not mail or mail["by_email"])


async def _load_area(ctx: PageContext, name: str, posted: Form) -> _Area:
    """One service that is down must not keep an admin from the others' settings."""
    area = _Area(name, _TITLES[name], posted if posted.value("area") == name else Form())
    stored = await ctx.get_optional(f"/api/v1/settings/{name}", timeout=10)
    if stored is None:
        area.is_available = False
        return area
    area.locked = stored["locked"]
    for setting, value in stored["values"].items():
        if setting in area.locked or not area.form.values(setting):
            area.form.set_value(setting, str(value))
    return area
