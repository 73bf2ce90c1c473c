"""The routes that find versions by file hash, and the update checks."""

from modyard_chassis.database.batch_lookup import Reference
from modyard_chassis.problems import NotFound
from modyard_gateway.modrinth.portal_api import PortalApi, PortalApiDep
from modyard_gateway.modrinth.router import ModrinthRouter
from modyard_gateway.modrinth.schemas import Algorithm, ModrinthGame, ModrinthHashes, ModrinthInstalled
from modyard_gateway.modrinth.serializers import Json, supports_loaders

_SHA512_DIGITS = 128

router = ModrinthRouter()


@router.read("/version_file/{digest}")
async def get_version_of_file(api: PortalApiDep, digest: Reference, algorithm: Algorithm | None = None) -> Json:
    results = await get_versions_of_files(api, ModrinthHashes(hashes=[digest], algorithm=algorithm))
    if digest not in results:
        raise NotFound("not_found", "No version has a file with this hash.")
    return results[digest]


@router.post("/version_files")
async def get_versions_of_files(api: PortalApiDep, body: ModrinthHashes) -> dict[str, Json]:
    return await _find_versions_by_hash(api, "files", body)


@router.post("/version_file/{digest}/update")
async def get_update_of_file(
    api: PortalApiDep, digest: Reference, game: ModrinthGame, algorithm: Algorithm | None = None
) -> Json:
    results = await get_updates_of_files(api, ModrinthInstalled(hashes=[digest], algorithm=algorithm, **dict(game)))
    if digest not in results:
        raise NotFound("not_found", "No project has this file and a version for these loaders and game versions.")
    return results[digest]


@router.post("/version_files/update")
async def get_updates_of_files(api: PortalApiDep, body: ModrinthInstalled) -> dict[str, Json]:
    target = {"game_versions": body.game_versions or [], "loaders": body.loaders or []}
    results = await _find_versions_by_hash(api, "updates", body, **target)
    return {digest: version for digest, version in results.items() if supports_loaders(version, body.loaders or [])}


async def _find_versions_by_hash(
    api: PortalApi, kind: str, body: ModrinthHashes, **extra_fields: object
) -> dict[str, Json]:
    """Return the versions keyed by hash, with each hash spelled as the client sent it."""
    guessed_algorithm = "sha512" if any(len(digest) == _SHA512_DIGITS for digest in body.hashes) else "sha1"
    hashes = [digest.lower() for digest in body.hashes]
    results = await api.lookup(
        kind, {"algorithm": body.algorithm or guessed_algorithm, "hashes": hashes, **extra_fields}
    )
    serializer = await api.get_serializer()
    versions = {release["id"]: serializer.version(release) for release in results["releases"]}
    return {
        digest: versions[release_id] for digest in body.hashes if (release_id := results["hashes"].get(digest.lower()))
    }
