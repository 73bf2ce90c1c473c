"""Builds the answers about definitions, dependents and closures."""

from typing import Any

from sqlalchemy import select

from modyard_chassis.problems import NotFound, NotSignedIn
from modyard_chassis.runtime import Runtime
from modyard_chassis.web.pagination import Pagination, paginate
from modyard_contracts.accounts import Identity
from modyard_contracts.elements import bundle_url
from modyard_mods.access import load_visible_mod
from modyard_mods.catalogue.serialization import CARD_COLUMNS, serialize_page
from modyard_mods.dependencies.closure import resolve_closure
from modyard_mods.dependencies.definitions import DefinitionIndex, get_default_release
from modyard_mods.dependencies.links import requires_element
from modyard_mods.dependencies.matching import rank_candidates
from modyard_mods.dependencies.purchases import find_editable_slugs, mark_bought
from modyard_mods.dependencies.schemas import Closure, ClosureItem
from modyard_mods.dependencies.tables import links
from modyard_mods.settings import ModsSettings
from modyard_mods.tables import Mod

BEARER_CHALLENGE = {"WWW-Authenticate": "Bearer"}


async def load_definitions(runtime: Runtime, viewer: Identity | None, elements: list[str]) -> dict[str, Any]:
    """Return plain JSON in the shape of `Definitions`."""
    names = {element: element.partition("@")[0].strip().lower() for element in elements}
    index = DefinitionIndex()
    async with runtime.db.connect() as connection:
        await index.load(connection, names.values())
    named = {mod["id"]: mod for mod in map(index.get, names.values()) if mod}
    if viewer is None and (
        paid := [key for key, mod in named.items() if (get_default_release(mod) or {}).get("price")]
    ):
        detail = f"{paid[0]} has a price. Send an API token, so that the answer can say what you own already."
        raise NotSignedIn("E_CREDENTIALS_REQUIRED", detail, headers=BEARER_CHALLENGE)
    providers = {element: index.providers[name] for element, name in names.items() if name in index.providers}
    items = list((named | {mod["id"]: mod for mods in providers.values() for mod in mods}).values())
    await mark_bought(runtime, viewer, [release for mod in items for release in mod["releases"]])
    return {
        "items": items,
        "total": len(items),
        "providers": {element: [mod["id"] for mod in mods] for element, mods in providers.items()},
        "unknown": [element for element, name in names.items() if element not in providers and not index.get(name)],
    }


async def load_dependents(runtime: Runtime, viewer: Identity | None, reference: str, pagination: Pagination) -> bytes:
    """Return a serialized `ModPage`."""
    async with runtime.db.connect() as connection:
        mod = await load_visible_mod(connection, reference, viewer)
        query = select(*CARD_COLUMNS).join_from(links, Mod).where(*requires_element(mod.element_id.lower()))
        rows, total = await paginate(connection, query.order_by(Mod.unique_downloads.desc(), Mod.slug), pagination)
    return serialize_page(rows, runtime.get(ModsSettings).image_sizes, {}, total=total, corrected=False)


async def load_closure(runtime: Runtime, viewer: Identity | None, reference: str, version: str) -> Closure:
    index = DefinitionIndex()
    async with runtime.db.connect() as connection:
        slug = (await load_visible_mod(connection, reference, viewer)).slug
        await index.load(connection, [slug])
    public = rank_candidates(index.by_slug[slug]) if slug in index.by_slug else []
    matches = (each for each in public if version in ("", each.release["version"], *each.release["earlier_versions"]))
    if (root := next(matches, None)) is None:
        raise NotFound("release_not_found", "This mod has no such public release.")
    resolver = await resolve_closure(runtime.db, root)
    selected = list(resolver.selected.values())
    await mark_bought(runtime, viewer, [each.release for each in selected])
    editable = await find_editable_slugs(
        runtime, viewer, [each.mod["slug"] for each in selected if each.release["price"]]
    )
    items = [ClosureItem.from_candidate(each, free_for_viewer=each.mod["slug"] in editable) for each in selected]
    included = [item.element for item in items if item.included]
    return Closure(items=items, total=len(items), gaps=resolver.gaps, url=bundle_url(included) if included else None)
