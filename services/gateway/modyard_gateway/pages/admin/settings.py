"""The page of the settings that admins can change. Each area has its fields in `templates/settings/<area>.html`."""

import asyncio

from fastapi import Response

from modyard_gateway.pages.admin.setting_areas import load_area, save_area, sends_mail
from modyard_gateway.web.context import PageContext
from modyard_gateway.web.dependencies import FormDep, SignedInContextDep
from modyard_gateway.web.forms import Form
from modyard_gateway.web.problems import unknown_action
from modyard_gateway.web.router import PageRouter

_TITLES = {"sign-up": "Sign-up", "security": "Security", "review": "Review", "sharing": "Sharing"}

router = PageRouter()


@router.page("/admin/settings")
async def settings_page(ctx: SignedInContextDep) -> Response:
    return await _render_page(ctx, Form())


@router.post("/admin/settings")
async def save_settings(ctx: SignedInContextDep, form: FormDep) -> Response:
    area = form.value("area")
    if area not in _TITLES:
        raise unknown_action()
    if await save_area(ctx, area, form):
        return ctx.redirect(f"/admin/settings?done={area}#{area}")
    return await _render_page(ctx, form)


async def _render_page(ctx: PageContext, posted: Form) -> Response:
    areas = await asyncio.gather(*(load_area(ctx, name, title, posted) for name, title in _TITLES.items()))
    return ctx.render("admin/settings.html", status=posted.status, areas=areas, sends_mail=await sends_mail(ctx))
