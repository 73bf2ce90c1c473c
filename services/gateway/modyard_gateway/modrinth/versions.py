"""Versions, by project and by id."""

from modyard_chassis.database.batch_lookup import Reference
from modyard_chassis.problems import NotFound
from modyard_contracts.short_ids import short_id
from modyard_gateway.modrinth.parameters import listed
from modyard_gateway.modrinth.portal_api import Public
from modyard_gateway.modrinth.router import ModrinthRouter
from modyard_gateway.modrinth.serializers import Json, has_any, runs_on

router = ModrinthRouter()


@router.read("/project/{project}/version")
async def list_project_versions(
    catalogue: Public, project: Reference, loaders: str = "", game_versions: str = "", featured: bool | None = None
) -> list[Json]:
    wanted_loaders, wanted_games = listed("loaders", loaders), listed("game_versions", game_versions)
    mod = await catalogue.one("mods", project)
    fitting = [release["id"] for release in mod["free_releases"] if has_any(release["game_versions"], wanted_games)]
    versions = map((await catalogue.shapes()).version, await catalogue.many("releases", fitting))
    return [each for each in versions if runs_on(each, wanted_loaders) and featured in (None, each["featured"])]


@router.read("/project/{project}/version/{version:path}")
async def get_project_version(catalogue: Public, project: Reference, version: Reference) -> Json:
    releases = (await catalogue.one("mods", project))["free_releases"]
    ids = {each["version"]: each["id"] for each in releases} | {short_id(each["id"]): each["id"] for each in releases}
    if version not in ids:
        raise NotFound("not_found", "The project has no such version.")
    return (await catalogue.shapes()).version(await catalogue.one("releases", ids[version]))


@router.read("/version/{version}")
async def get_version(catalogue: Public, version: Reference) -> Json:
    release = await catalogue.one("releases", version)
    return (await catalogue.shapes()).version(release)


@router.read("/versions")
async def get_versions(catalogue: Public, ids: str) -> list[Json]:
    releases = await catalogue.many("releases", listed("ids", ids))
    return list(map((await catalogue.shapes()).version, releases))
