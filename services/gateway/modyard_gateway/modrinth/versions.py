"""The routes that return versions, by project or by id."""

from modyard_chassis.database.batch_lookup import Reference
from modyard_chassis.problems import NotFound
from modyard_contracts.short_ids import short_id
from modyard_formats.versions import UNVERSIONED
from modyard_gateway.modrinth.parameters import parse_list
from modyard_gateway.modrinth.portal_api import PortalApiDep
from modyard_gateway.modrinth.router import ModrinthRouter
from modyard_gateway.modrinth.serializers import Json, matches_any, supports_loaders

router = ModrinthRouter()


@router.read("/project/{project}/version")
async def list_project_versions(
    api: PortalApiDep, project: Reference, loaders: str = "", game_versions: str = "", featured: bool | None = None
) -> list[Json]:
    loader_filter, game_version_filter = parse_list("loaders", loaders), parse_list("game_versions", game_versions)
    mod = await api.get_one("mods", project)
    # Clients take the first one that fits, so files without a version come last unless they are the default.
    releases = sorted(mod["free_releases"], key=lambda each: each["version"] == UNVERSIONED != mod["default_version"])
    release_ids = [each["id"] for each in releases if matches_any(each["game_versions"], game_version_filter)]
    versions = map((await api.get_serializer()).version, await api.get_many("releases", release_ids))
    return [each for each in versions if supports_loaders(each, loader_filter) and featured in (None, each["featured"])]


@router.read("/project/{project}/version/{version:path}")
async def get_project_version(api: PortalApiDep, project: Reference, version: Reference) -> Json:
    releases = (await api.get_one("mods", project))["free_releases"]
    ids = {each["version"]: each["id"] for each in releases} | {short_id(each["id"]): each["id"] for each in releases}
    if version not in ids:
        raise NotFound("not_found", "The project has no such version.")
    return (await api.get_serializer()).version(await api.get_one("releases", ids[version]))


@router.read("/version/{version}")
async def get_version(api: PortalApiDep, version: Reference) -> Json:
    release = await api.get_one("releases", version)
    return (await api.get_serializer()).version(release)


@router.read("/versions")
async def get_versions(api: PortalApiDep, ids: str) -> list[Json]:
    releases = await api.get_many("releases", parse_list("ids", ids))
    return list(map((await api.get_serializer()).version, releases))
