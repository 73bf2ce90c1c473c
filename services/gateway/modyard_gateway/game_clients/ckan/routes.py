import asyncio
import gzip
import hashlib
import io
import json
import tarfile
from collections.abc import Iterator
from typing import Any

from fastapi import Request, Response

from modyard_chassis.web.conditional_requests import is_unchanged
from modyard_formats.requirements import parse_stored
from modyard_formats.versions import REPLACEABLE, UNVERSIONED
from modyard_gateway.game_clients.catalogue import CatalogueCache, find_providers, get_all_mods, get_game
from modyard_gateway.game_clients.ckan.metadata import build_metadata
from modyard_gateway.game_clients.ckan.relationships import Relationships, get_identifier
from modyard_gateway.web.context import PageContext
from modyard_gateway.web.router import PageRouter

router = PageRouter()


@router.page("/games/{game}/ckan.tar.gz")
async def get_ckan_repository(request: Request, game: str) -> Response:
    ctx = PageContext(request)
    found = await get_game(ctx, game, "ksp")
    archive, etag = await ctx.runtime.get(CatalogueCache).get(ctx, found, _build_repository)
    headers = {"ETag": etag, "Cache-Control": "no-cache"}
    if is_unchanged(request.headers, etag):
        return Response(None, 304, headers)
    return Response(archive, headers=headers, media_type="application/gzip")


async def _build_repository(ctx: PageContext, game: Any) -> tuple[bytes, str]:
    mods = {mod["slug"]: mod for mod in await get_all_mods(ctx, game, placements=True)}
    requirements = {
        requirement
        for mod in mods.values()
        for release in mod["releases"]
        for requirement in (*release["dependencies"], *release["optional"], *release["conflicts"])
    }
    slugs = await find_providers(ctx, game, (each.name for text in requirements for each in parse_stored(text)))
    providers = {name: next((mods[slug] for slug in found if slug in mods), None) for name, found in slugs.items()}
    relationships = Relationships(providers, frozenset(game["rules"]["supplied"]))
    documents = _list_documents(list(mods.values()), relationships, ctx.runtime.settings.public_url)
    archive = await asyncio.to_thread(_pack, documents)
    return archive, f'"{hashlib.sha256(archive).hexdigest()[:32]}"'


def _list_documents(mods: list[Any], relationships: Relationships, public_url: str) -> Iterator[tuple[str, object]]:
    listed = {mod["slug"] for mod in mods if mod["releases"]}
    for mod in mods:
        replacement = mod["replacement"]["slug"] if mod["deprecated"] and mod["replacement"] else ""
        replaced = {"replaced_by": {"name": get_identifier(replacement)}} if replacement in listed else {}
        for release in _list_releases(mod):
            if metadata := build_metadata(mod, release, relationships, public_url):
                yield f"{metadata['identifier']}/{metadata['identifier']}-{release['number']}.ckan", metadata | replaced
    yield "download_counts.json", {get_identifier(mod["slug"]): mod["downloads"] for mod in mods}


def _list_releases(mod: Any) -> list[Any]:
    """CKAN installs the highest version, and to CKAN the word `none` is higher than every number."""
    releases: list[Any] = mod["releases"]
    if mod["default_version"] == UNVERSIONED or all(each["version"] in REPLACEABLE for each in releases):
        return releases
    return [each for each in releases if each["version"] != UNVERSIONED]


def _pack(documents: Iterator[tuple[str, object]]) -> bytes:
    """No timestamps are written, so every replica gives the same bytes and the same ETag."""
    buffer = io.BytesIO()
    with (
        gzip.GzipFile(fileobj=buffer, mode="wb", compresslevel=6, mtime=0) as compressed,
        tarfile.open(fileobj=compressed, mode="w", format=tarfile.GNU_FORMAT) as tar,
    ):
        for name, document in documents:
            content = json.dumps(document).encode()
            entry = tarfile.TarInfo(f"CKAN-meta/{name}")
            entry.size = len(content)
            tar.addfile(entry, io.BytesIO(content))
    return buffer.getvalue()
