"""The game's `contentdb_url` is `/games/<slug>/contentdb`. It never signs in, so it sees only public, free releases."""

from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import Depends, Query, Request, Response
from fastapi.responses import JSONResponse

from modyard_chassis.problems import NotFound
from modyard_contracts.elements import Element, bundle_url
from modyard_formats.requirements import parse_stored
from modyard_gateway.game_clients.catalogue import CatalogueCache, find_providers, get_game
from modyard_gateway.game_clients.contentdb import serializers
from modyard_gateway.game_clients.contentdb.packages import ContentDbPackage, build_packages
from modyard_gateway.web.context import PageContext
from modyard_gateway.web.router import PageRouter

_BASE = "/games/{game}/contentdb"
_PACKAGE = "/packages/{author}/{name}"

router = PageRouter()


@dataclass(frozen=True)
class Catalogue:
    """The game's packages, as the engine that is asking sees them."""

    ctx: PageContext
    game: Any
    packages: dict[str, ContentDbPackage]
    engine_version: str

    @property
    def public_url(self) -> str:
        return self.ctx.runtime.settings.public_url

    def list_releases(self, types: list[str]) -> list[tuple[ContentDbPackage, Any]]:
        packages = (each for each in self.packages.values() if not types or each.type in types)
        return [(each, release) for each in packages if (release := each.choose_release(self.engine_version))]

    def get(self, author: str, name: str) -> tuple[ContentDbPackage, Any]:
        package = self.packages.get(f"{author}/{name}".lower())
        if package is None or (release := package.choose_release(self.engine_version)) is None:
            raise NotFound("not_found", "There is no such package for this version of the game.")
        return package, release


async def _get_catalogue(request: Request, game: str, engine_version: str = "") -> Catalogue:
    ctx = PageContext(request)
    found = await get_game(ctx, game, "luanti")
    return Catalogue(ctx, found, await ctx.runtime.get(CatalogueCache).get(ctx, found, build_packages), engine_version)


CatalogueDep = Annotated[Catalogue, Depends(_get_catalogue)]
Types = Annotated[list[str], Query(alias="type", default_factory=list)]


@router.page(f"{_BASE}/api/packages/")
async def list_packages(catalogue: CatalogueDep, types: Types) -> Response:
    # The game shows the packages in this order.
    releases = sorted(catalogue.list_releases(types), key=lambda pair: -pair[0].mod["popularity"])
    return JSONResponse([serializers.serialize_entry(*pair, catalogue.public_url) for pair in releases])


@router.page(f"{_BASE}/api/updates/")
async def list_updates(catalogue: CatalogueDep, types: Types) -> Response:
    return JSONResponse({package.id: release["number"] for package, release in catalogue.list_releases(types)})


@router.page(f"{_BASE}/api{_PACKAGE}/dependencies/")
async def list_package_dependencies(catalogue: CatalogueDep, author: str, name: str, only_hard: str = "") -> Response:
    package, release = catalogue.get(author, name)
    entries = [(entry, False) for entry in release["dependencies"]]
    entries += [] if only_hard else [(entry, True) for entry in release["optional"]]
    names = [([each.name.lower() for each in parse_stored(entry)], is_optional) for entry, is_optional in entries]
    providers = await find_providers(catalogue.ctx, catalogue.game, (each for group, _ in names for each in group))
    by_slug = {each.mod["slug"]: each for each, _ in catalogue.list_releases(["mod"])}

    def serialize(alternatives: list[str], is_optional: bool) -> dict[str, Any]:
        found = ((each, by_slug[slug]) for each in alternatives for slug in providers.get(each, ()) if slug in by_slug)
        # Only the established provider is listed, because the game would prefer any newcomer with the exact name.
        required, provider = next(found, (alternatives[0], None))
        if provider and required in (provider.mod["element_id"].lower(), provider.mod["slug"]):
            required = provider.name
        return {"name": required, "is_optional": is_optional, "packages": [provider.id] if provider else []}

    return JSONResponse({package.id: [serialize(*each) for each in names]})


@router.page(f"{_BASE}/api{_PACKAGE}/for-client/")
async def get_package_details(catalogue: CatalogueDep, author: str, name: str) -> Response:
    package, release = catalogue.get(author, name)
    mod = await catalogue.ctx.get(f"/api/v1/mods/{package.mod['id']}")
    return JSONResponse(serializers.serialize_details(package, release, mod, catalogue.public_url))


@router.page(f"{_BASE}/api{_PACKAGE}/for-client/reviews/")
async def get_package_reviews(catalogue: CatalogueDep, author: str, name: str) -> Response:
    mod = catalogue.get(author, name)[0].mod
    reviews = await catalogue.ctx.get(f"/api/v1/mods/{mod['id']}/reviews")
    page_url = f"{catalogue.public_url}/mods/{mod['slug']}/reviews"
    return JSONResponse(serializers.serialize_reviews(reviews["items"], page_url))


@router.page(f"{_BASE}{_PACKAGE}/releases/{{number}}/download/")
async def download_package(catalogue: CatalogueDep, author: str, name: str, number: str) -> Response:
    """The node repacks the release with Stored and Deflate only. An LZMA zip would crash the game."""
    mod = catalogue.get(author, name)[0].mod
    for release in mod["releases"]:
        if str(release["number"]) == number:
            url = bundle_url([str(Element(mod["element_id"], release["version"]))], layout="mod")
            return catalogue.ctx.redirect(url)
    raise NotFound("not_found", "The package has no such release. Reload the list of packages.")


@router.page(f"{_BASE}{_PACKAGE}/")
async def open_package_page(catalogue: CatalogueDep, author: str, name: str) -> Response:
    return catalogue.ctx.redirect(f"/mods/{catalogue.get(author, name)[0].mod['slug']}")
