"""Builds the answers about definitions, dependents and closures."""

from typing import Any

from sqlalchemy import select

from modyard_chassis.problems import NotFound, NotSignedIn
from modyard_chassis.runtime import Runtime
from modyard_chassis.web.pagination import Pagination, paginate
from modyard_contracts.accounts import Identity
from modyard_contracts.elements import bundle_url
from modyard_contracts.mods import DEFAULT_GAME
from modyard_formats.candidates import Target
from modyard_mods.access import load_visible_mod
from modyard_mods.catalogue.serialization import CARD_COLUMNS, serialize_page
from modyard_mods.dependencies.closure import resolve_closure
from modyard_mods.dependencies.definitions import DefinitionIndex, get_default_release
from modyard_mods.dependencies.matching import rank_candidates
from modyard_mods.dependencies.purchases import find_editable_slugs, mark_bought
from modyard_mods.dependencies.related import requires_mod
from modyard_mods.dependencies.schemas import Closure, ClosureItem
from modyard_mods.dependencies.tables import links
from modyard_mods.settings import ModsSettings
from modyard_mods.tables import Mod

BEARER_CHALLENGE = {"WWW-Authenticate": "Bearer"}


async def load_definitions(runtime: Runtime, viewer: Identity | None, elements: list[str], game: str) -> dict[str, Any]:
    """Return plain JSON in the shape of `Definitions`."""
    names = {element: element.partition("@")[0].strip().lower() for element in elements}
    async with runtime.db.connect() as connection:
        index = await DefinitionIndex.for_game(connection, game)
        await index.load(connection, names.values())
    # A mod can always be reached by its element id, even if that is also another mod's native id.
    named = [(name, mod) for name in names.values() for mod in (index.get(name), index.by_id.get(name)) if mod]
    wanted = (mod for name, mod in named if not index.is_supplied(name))
    if viewer is None and (paid := [mod["id"] for mod in wanted if (get_default_release(mod) or {}).get("price")]):
        detail = f"{paid[0]} has a price. Send an API token, so that the answer can say what you own already."
        raise NotSignedIn("E_CREDENTIALS_REQUIRED", detail, headers=BEARER_CHALLENGE)
    providers = {element: index.providers[name] for element, name in names.items() if name in index.providers}
    found = (*(mod for _, mod in named), *(mod for mods in providers.values() for mod in mods))
    items = list({mod["id"]: mod for mod in found}.values())
    await mark_bought(runtime, viewer, [release for mod in items for release in mod["releases"]])
    return {
        "items": items,
        "total": len(items),
        "providers": {element: [mod["id"] for mod in mods] for element, mods in providers.items()},
        "supplied": [element for element, name in names.items() if index.is_supplied(name)],
        "unknown": [element for element, name in names.items() if not index.knows(name)],
    }


async def load_dependents(runtime: Runtime, viewer: Identity | None, reference: str, pagination: Pagination) -> bytes:
    """Return a serialized `ModPage`."""
    async with runtime.db.connect() as connection:
        mod = await load_visible_mod(connection, reference, viewer)
        dependents = select(links.c.mod_id).where(*requires_mod(mod, by_claims=mod.game != DEFAULT_GAME))
        query = select(*CARD_COLUMNS).where(Mod.id.in_(dependents))
        rows, total = await paginate(connection, query.order_by(Mod.popularity.desc(), Mod.slug), pagination)
    return serialize_page(rows, runtime.get(ModsSettings).image_sizes, {}, total=total, corrected=False)


async def load_closure(
    runtime: Runtime, viewer: Identity | None, reference: str, version: str, target: Target
) -> Closure:
    index = DefinitionIndex()
    async with runtime.db.connect() as connection:
        slug = (await load_visible_mod(connection, reference, viewer)).slug
        await index.load(connection, [slug])
    mod = index.by_slug.get(slug)
    # A release that does not suit the target comes last, and the resolver reports it as a gap.
    public = [*rank_candidates(mod, target), *rank_candidates(mod)] if mod else []
    matches = (each for each in public if version in ("", each.release["version"], *each.release["earlier_versions"]))
    if (root := next(matches, None)) is None:
        raise NotFound("release_not_found", "This mod has no such public release.")
    resolver = await resolve_closure(runtime.db, root, target)
    selected = list(resolver.selected.values())
    await mark_bought(runtime, viewer, [each.release for each in selected])
    editable = await find_editable_slugs(
        runtime, viewer, [each.mod["slug"] for each in selected if each.release["price"]]
    )
    items = [ClosureItem.from_candidate(each, free_for_viewer=each.mod["slug"] in editable) for each in selected]
    included = [item.element for item in items if item.included]
    url = bundle_url(included) if included else None
    return Closure(items=items, total=len(items), gaps=resolver.gaps, url=url, game_url=url and f"{url}&layout=game")
