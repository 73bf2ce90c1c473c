import asyncio
import hashlib

from fastapi import APIRouter, Request, Response
from sqlalchemy import delete, select

from modyard_chassis.problems import Conflict, NotFound
from modyard_chassis.runtime import Runtime
from modyard_chassis.web.dependencies import Admin, RuntimeDep
from modyard_contracts.accounts import Identity
from modyard_contracts.addresses import stamp
from modyard_contracts.audit import ActionTaken
from modyard_mods.catalogue.schemas import ModPage
from modyard_mods.catalogue.serialization import serialize_page
from modyard_mods.games import covers
from modyard_mods.moderation.audit_log import log_action
from modyard_mods.portal import page_routes, queries
from modyard_mods.portal.schemas import PortalView, SetupGuide
from modyard_mods.portal.stored_settings import BRANDING_SETTINGS, FOOTER_SETTINGS, HOME_PAGE_SETTINGS
from modyard_mods.portal.tables import Logo, SetupStep
from modyard_mods.settings import ModsSettings

router = APIRouter(prefix="/api/v1/portal", tags=["Portal"])
ROUTERS = (
    router,
    page_routes.router,
    *(area.build_router() for area in (BRANDING_SETTINGS, HOME_PAGE_SETTINGS, FOOTER_SETTINGS)),
)

_IMAGE = {"schema": {"type": "string", "format": "binary"}}
_LOGO_SIZE = 576, 128
"""Four times the size at which the header draws it."""


@router.get("")
async def get_portal(runtime: RuntimeDep) -> PortalView:
    """Get the portal's name, look, home page text and links. Admins change them under `/api/v1/settings`."""
    return await queries.load_portal(runtime)


@router.get("/featured-mods", response_model=ModPage)
async def list_featured_mods(runtime: RuntimeDep) -> Response:
    """List the featured mods that are public."""
    rows = await queries.load_featured_mods(runtime)
    page = serialize_page(rows, runtime.get(ModsSettings).image_sizes, {}, total=len(rows), corrected=False)
    return Response(page, media_type="application/json")


@router.get("/logo", response_class=Response, responses={200: {"content": {covers.MEDIA_TYPE: _IMAGE}}})
async def get_logo(runtime: RuntimeDep, request: Request) -> Response:
    """Get the uploaded logo, as a WebP of at most 576×128."""
    async with runtime.db.connect() as connection:
        logo = (await connection.execute(select(Logo.content, Logo.sha256))).first()
    if logo is None:
        raise NotFound("logo_not_found", "No logo has been uploaded.")
    is_stamped = request.query_params.get("v") == stamp(logo.sha256)
    headers = {"Cache-Control": "public, max-age=31536000, immutable" if is_stamped else "no-cache"}
    return Response(logo.content, headers=headers, media_type=covers.MEDIA_TYPE)


@router.put("/logo", openapi_extra={"requestBody": {"required": True, "content": {"image/*": _IMAGE}}})
async def set_logo(runtime: RuntimeDep, admin: Admin, request: Request) -> PortalView:
    """Set the logo. The body is a PNG, JPEG, WebP or GIF of at most 2 MiB. For admins."""
    content = await asyncio.to_thread(covers.recode_picture, await request.body(), "logo", _LOGO_SIZE, lossless=True)
    await _replace_logo(runtime, admin, content)
    return await queries.load_portal(runtime)


@router.delete("/logo", status_code=204)
async def delete_logo(runtime: RuntimeDep, admin: Admin) -> None:
    """Go back to the default logo. For admins."""
    await _replace_logo(runtime, admin, None)


@router.get("/setup-guide")
async def get_setup_guide(runtime: RuntimeDep, _: Admin) -> SetupGuide:
    """Get the setup guide's steps in their order, each with its state. For admins."""
    async with runtime.db.connect() as connection:
        return await queries.load_setup_guide(connection)


@router.patch("/setup-guide")
async def change_setup_guide(runtime: RuntimeDep, _: Admin, change: SetupGuide) -> SetupGuide:
    """Set the state of the steps that the body names. The guide ends when none is open. For admins."""
    async with runtime.db.write() as transaction:
        for name, state in sorted(change.steps.items()):
            insert = transaction.upsert(SetupStep).values(name=name, state=state)
            await transaction.execute(insert.on_conflict_do_update(index_elements=["name"], set_={"state": state}))
        return await queries.load_setup_guide(await transaction.connection())


async def _replace_logo(runtime: Runtime, admin: Identity, content: bytes | None) -> None:
    if runtime.get(ModsSettings).logo:
        detail = "The logo is set by MODYARD_LOGO. Ask the portal's operator to change or remove it."
        raise Conflict("setting_locked", detail, field="logo")
    async with runtime.db.write() as transaction:
        await transaction.lock_name("logo")
        await transaction.execute(delete(Logo))
        if content:
            transaction.add(Logo(sha256=hashlib.sha256(content).hexdigest(), content=content))
        detail = "New logo" if content else "Logo removed"
        log_action(transaction, ActionTaken.by(admin, "settings.changed", "branding", detail))
