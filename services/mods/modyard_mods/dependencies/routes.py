from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from pydantic import BaseModel, Field
from pydantic_core import to_json
from sqlalchemy import select

from modyard_chassis.problems import NotFound, NotSignedIn
from modyard_chassis.text.fields import Line
from modyard_chassis.web.dependencies import RuntimeDep, get_viewer, get_viewer_if_available
from modyard_chassis.web.pagination import Page, Pagination, paginate
from modyard_contracts.elements import Element, bundle_url
from modyard_mods.access import seen_by
from modyard_mods.catalogue.showing import CARD_COLUMNS, page_json
from modyard_mods.catalogue.views import ModPage
from modyard_mods.dependencies.closure import Gap, closure_of
from modyard_mods.dependencies.definitions import Definition, Found, default_of
from modyard_mods.dependencies.links import needing
from modyard_mods.dependencies.matching import Candidate, candidates_in
from modyard_mods.dependencies.ownership import in_charge_of, mark_bought
from modyard_mods.editing.diff import Strict, Version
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


class Member(BaseModel):
    element: str = Field(description="`id@version`, as bundles, quotes and purchases take it.")
    slug: str
    title: str
    version: str
    size: int
    price: int
    included: bool = Field(description="In `url`: it is free, or the asker's own, or bought.")

    @classmethod
    def of(cls, member: Candidate, *, own: bool) -> "Member":
        mod, release = member
        return cls(
            element=str(Element(mod["id"], release["version"])),
            slug=mod["slug"],
            title=mod["title"],
            version=release["version"],
            size=sum(file["size"] for file in release["files"]),
            price=release["price"],
            included=own or not release["price"] or release.get("is_bought", False),
        )


class Closure(Page[Member]):
    gaps: list[Gap] = Field(description="Why these may not be all that is needed, or may not work together.")
    url: str | None = Field(description="The bundle of those that are included.")


@router.post("/definitions", response_model=Definitions)
async def get_definitions(request: Request, runtime: RuntimeDep, asked: Asked) -> Response:
    """The releases, direct dependencies, prices and files of many public mods, and of those that provide a name."""
    try:
        viewer = await get_viewer(request)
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
async def list_dependents(
    request: Request, runtime: RuntimeDep, mod: str, paging: Annotated[Pagination, Query()]
) -> Response:
    """The public mods whose default release requires this one by its element id, the most popular first."""
    viewer = await get_viewer_if_available(request)
    async with runtime.db.connect() as connection:
        needed = await seen_by(connection, mod, viewer)
        query = select(*CARD_COLUMNS).join_from(links, Mod).where(*needing(needed.element_id.lower()))
        rows, total = await paginate(connection, query.order_by(Mod.unique_downloads.desc(), Mod.slug), paging)
    page = page_json(rows, runtime.get(ModsSettings).image_sizes, {}, total=total, corrected=False)
    return Response(page, media_type="application/json")


@router.get("/mods/{mod}/closure")
async def get_closure(
    request: Request, runtime: RuntimeDep, mod: str, version: Annotated[Version, Query()] = ""
) -> Closure:
    """A public release, by default the default one, and then all that it requires, directly or not."""
    viewer, found = await get_viewer_if_available(request), Found()
    async with runtime.db.connect() as connection:
        slug = (await seen_by(connection, mod, viewer)).slug
        await found.look_up(connection, [slug])
    public = candidates_in(found.by_slug[slug]) if slug in found.by_slug else []
    meant = (each for each in public if version in ("", each.release["version"], *each.release["earlier_versions"]))
    if (root := next(meant, None)) is None:
        raise NotFound("release_not_found", "This mod has no such public release.")
    walk = await closure_of(runtime.db, root)
    members = list(walk.taken.values())
    await mark_bought(runtime, viewer, [member.release for member in members])
    own = await in_charge_of(runtime, viewer, [each.mod["slug"] for each in members if each.release["price"]])
    items = [Member.of(member, own=member.mod["slug"] in own) for member in members]
    included = [item.element for item in items if item.included]
    return Closure(items=items, total=len(items), gaps=walk.gaps, url=bundle_url(included) if included else None)
