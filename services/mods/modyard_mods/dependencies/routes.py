from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from pydantic import Field
from pydantic_core import to_json
from sqlalchemy import select

from modyard_chassis.problems import NotSignedIn
from modyard_chassis.text import Line
from modyard_chassis.web.dependencies import Here, viewer_if_known, viewer_of
from modyard_chassis.web.paging import Page, Paging, paged
from modyard_mods.access import seen_by
from modyard_mods.catalogue.showing import CARD_COLUMNS, page_json
from modyard_mods.catalogue.views import ModPage
from modyard_mods.dependencies.definitions import Definition, Found, default_of
from modyard_mods.dependencies.links import needing
from modyard_mods.dependencies.ownership import mark_bought
from modyard_mods.editing.diff import Strict
from modyard_mods.settings import ModsSettings
from modyard_mods.tables import Mod, links

router = APIRouter(prefix="/api/v1", tags=["Dependencies"])

_CHALLENGE = {"WWW-Authenticate": "Bearer"}


class Asked(Strict):
    elements: list[Annotated[Line, Field(min_length=1, max_length=500)]] = Field(
        max_length=500, description="Element ids, slugs or provided names, in any case. An `@version` is ignored."
    )


class Definitions(Page[Definition]):
    providers: dict[str, list[str]] = Field(description="The ids of the mods that provide an asked name.")
    unknown: list[str] = Field(description="Asked names that no public mod has or provides.")


@router.post("/definitions", response_model=Definitions)
async def get_definitions(request: Request, runtime: Here, asked: Asked) -> Response:
    """The releases, direct dependencies, prices and files of many public mods, and of those that provide a name."""
    try:
        viewer = await viewer_of(request)
    except NotSignedIn as refusal:
        raise NotSignedIn("E_AUTH", refusal.detail, headers=_CHALLENGE) from None
    names = {each: each.partition("@")[0].strip().lower() for each in asked.elements}
    found = Found()
    async with runtime.db.connect() as connection:
        await found.look_up(connection, names.values())
    direct = {each["id"]: each for each in map(found.called, names.values()) if each}
    if viewer is None and (paid := [key for key, each in direct.items() if (default_of(each) or {}).get("price")]):
        detail = f"{paid[0]} has a price. Send an API token, so that the answer can say what you own already."
        raise NotSignedIn("E_CREDENTIALS_REQUIRED", detail, headers=_CHALLENGE)
    providers = {typed: found.providers[name] for typed, name in names.items() if name in found.providers}
    items = list((direct | {each["id"]: each for several in providers.values() for each in several}).values())
    await mark_bought(runtime, viewer, [release for each in items for release in each["releases"]])
    answer = {
        "items": items,
        "total": len(items),
        "providers": {typed: [each["id"] for each in several] for typed, several in providers.items()},
        "unknown": [typed for typed, name in names.items() if typed not in providers and not found.called(name)],
    }
    return Response(to_json(answer), media_type="application/json")


@router.get("/mods/{mod}/dependents", response_model=ModPage)
async def list_dependents(request: Request, runtime: Here, mod: str, paging: Annotated[Paging, Query()]) -> Response:
    """The public mods whose default release requires this one by its element id, the most popular first."""
    viewer = await viewer_if_known(request)
    async with runtime.db.connect() as connection:
        needed = await seen_by(connection, mod, viewer)
        query = select(*CARD_COLUMNS).join_from(links, Mod).where(*needing(needed.element_id.lower()))
        rows, total = await paged(connection, query.order_by(Mod.unique_downloads.desc(), Mod.slug), paging)
    page = page_json(rows, runtime.get(ModsSettings).image_sizes, {}, total=total, corrected=False)
    return Response(page, media_type="application/json")
