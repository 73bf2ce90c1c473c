"""The page on which admins change the portal's name, logo, colour, home page and footer."""

import asyncio

from fastapi import Response

from modyard_chassis.problems import Conflict
from modyard_gateway.pages.admin.setting_areas import load_area, save_area
from modyard_gateway.web.context import PageContext
from modyard_gateway.web.dependencies import FormDep, SignedInContextDep
from modyard_gateway.web.forms import Form, catch_form_errors, read_posted_picture
from modyard_gateway.web.problems import unknown_action
from modyard_gateway.web.router import PageRouter

_PATH = "/admin/appearance"
_LOGO_API_PATH = "/api/v1/portal/logo"
_TITLES = {"branding": "Name and colour", "home-page": "Home page", "footer": "Footer"}

router = PageRouter()


@router.page(_PATH)
async def appearance_page(ctx: SignedInContextDep) -> Response:
    return await _render_page(ctx, Form(), Form())


@router.post(_PATH)
async def save_appearance(ctx: SignedInContextDep, form: FormDep) -> Response:
    area = form.value("area")
    if area not in _TITLES:
        raise unknown_action()
    if await save_area(ctx, area, form):
        return ctx.redirect(f"{_PATH}?done={area}#{area}")
    return await _render_page(ctx, form, Form())


@router.post(f"{_PATH}/logo")
async def set_logo_from_page(ctx: SignedInContextDep) -> Response:
    form = Form()
    if await save_logo(ctx, form):
        return ctx.redirect(f"{_PATH}?done=logo#logo")
    return await _render_page(ctx, Form(), form)


@router.post(f"{_PATH}/logo/delete")
async def delete_logo_from_page(ctx: SignedInContextDep) -> Response:
    await ctx.send("DELETE", _LOGO_API_PATH)
    return ctx.redirect(f"{_PATH}?done=logo-removed#logo")


async def save_logo(ctx: PageContext, form: Form) -> bool:
    """Return whether the posted logo was saved. If not, the form has the error."""
    with catch_form_errors(form, "logo"):
        if ctx.portal["logo_locked"]:
            raise Conflict("setting_locked", "The logo is set by MODYARD_LOGO.")
        picture = await read_posted_picture(ctx.request, "logo")
        await ctx.send("PUT", _LOGO_API_PATH, picture, headers={"content-type": "application/octet-stream"})
        return True
    return False


async def _render_page(ctx: PageContext, posted: Form, logo_form: Form) -> Response:
    await ctx.load_portal(fresh=True)
    areas = await asyncio.gather(*(load_area(ctx, name, title, posted) for name, title in _TITLES.items()))
    status = max(posted.status, logo_form.status)
    return ctx.render("portal/appearance.html", status=status, areas=areas, logo_form=logo_form)
