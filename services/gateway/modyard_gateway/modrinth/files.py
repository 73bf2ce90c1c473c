"""Versions by the hashes of their files, and update checks."""

from modyard_chassis.database.batch_lookup import Reference
from modyard_chassis.problems import NotFound
from modyard_gateway.modrinth.portal_api import Catalogue, Public
from modyard_gateway.modrinth.router import ModrinthRouter
from modyard_gateway.modrinth.schemas import Algorithm, ModrinthGame, ModrinthHashes, ModrinthInstalled
from modyard_gateway.modrinth.serializers import Json, runs_on

_SHA512_DIGITS = 128

router = ModrinthRouter()


@router.read("/version_file/{digest}")
async def get_version_of_file(catalogue: Public, digest: Reference, algorithm: Algorithm | None = None) -> Json:
    results = await get_versions_of_files(catalogue, ModrinthHashes(hashes=[digest], algorithm=algorithm))
    if digest not in results:
        raise NotFound("not_found", "No version has a file with this hash.")
    return results[digest]


@router.post("/version_files")
async def get_versions_of_files(catalogue: Public, wanted: ModrinthHashes) -> dict[str, Json]:
    return await _versions(catalogue, "files", wanted)


@router.post("/version_file/{digest}/update")
async def get_update_of_file(
    catalogue: Public, digest: Reference, game: ModrinthGame, algorithm: Algorithm | None = None
) -> Json:
    results = await get_updates_of_files(
        catalogue, ModrinthInstalled(hashes=[digest], algorithm=algorithm, **dict(game))
    )
    if digest not in results:
        raise NotFound("not_found", "No project has this file and a version for these loaders and game versions.")
    return results[digest]


@router.post("/version_files/update")
async def get_updates_of_files(catalogue: Public, wanted: ModrinthInstalled) -> dict[str, Json]:
    results = await _versions(catalogue, "updates", wanted, game_versions=wanted.game_versions or [])
    return {digest: version for digest, version in results.items() if runs_on(version, wanted.loaders or [])}


async def _versions(catalogue: Catalogue, lookup: str, wanted: ModrinthHashes, **more: object) -> dict[str, Json]:
    """By the hashes as the client wrote them."""
    by_length = "sha512" if any(len(digest) == _SHA512_DIGITS for digest in wanted.hashes) else "sha1"
    hashes = [digest.lower() for digest in wanted.hashes]
    results = await catalogue.ask(lookup, {"algorithm": wanted.algorithm or by_length, "hashes": hashes, **more})
    shapes = await catalogue.shapes()
    versions = {release["id"]: shapes.version(release) for release in results["releases"]}
    return {digest: versions[each] for digest in wanted.hashes if (each := results["hashes"].get(digest.lower()))}
