"""The pages on which admins create and revoke invitations, and see who signed up with them."""

from fastapi import Response

from modyard_gateway.web.context import PageContext
from modyard_gateway.web.dependencies import FormDep, SignedInContextDep
from modyard_gateway.web.forms import Form, catch_form_errors
from modyard_gateway.web.pagination import get_page
from modyard_gateway.web.router import PageRouter
from modyard_gateway.web.urls import quote_segment

_API_PATH = "/api/v1/sign-up/invitations"
_DEFAULTS = {"max_uses": "1", "days": "7", "note": ""}

router = PageRouter()


@router.page("/admin/invitations")
async def invitations_page(ctx: SignedInContextDep, page: str = "") -> Response:
    return await _render_list(ctx, Form(_DEFAULTS), page)


@router.post("/admin/invitations")
async def change_invitations_from_page(ctx: SignedInContextDep, form: FormDep) -> Response:
    with catch_form_errors(form, *_DEFAULTS):
        if invitation_id := form.value("revoke"):
            await ctx.send("DELETE", f"{_API_PATH}/{quote_segment(invitation_id)}")
            return ctx.redirect("/admin/invitations?done=revoked")
        # Render the page instead of redirecting, so that the link is shown without being stored.
        return await _render_list(ctx, Form(_DEFAULTS), "", await ctx.send("POST", _API_PATH, form.pick(*_DEFAULTS)))
    return await _render_list(ctx, form, "")


@router.page("/admin/invitations/{invitation_id}")
async def invitation_page(ctx: SignedInContextDep, invitation_id: str, page: str = "") -> Response:
    path = f"{_API_PATH}/{quote_segment(invitation_id)}"
    invitation = await ctx.get(path)
    return ctx.render(
        "admin/invitation.html", invitation=invitation, results=await get_page(ctx, f"{path}/users", {}, page)
    )


async def _render_list(ctx: PageContext, form: Form, page: str, created: object = None) -> Response:
    results, mode = await get_page(ctx, _API_PATH, {}, page), (await ctx.get("/api/v1/sign-up"))["mode"]
    return ctx.render(
        "admin/invitations.html", status=form.status, form=form, results=results, created=created, mode=mode
    )
