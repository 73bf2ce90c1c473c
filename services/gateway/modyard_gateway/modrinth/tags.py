"""The routes that list categories, loaders, game versions and Modrinth's other tags."""

from modyard_gateway.modrinth.portal_api import PortalApiDep
from modyard_gateway.modrinth.router import ModrinthRouter
from modyard_gateway.modrinth.serializers import LOADER_GROUP, PROJECT_TYPES, Json, get_game_version_type

_NO_ICON = '<svg xmlns="http://www.w3.org/2000/svg"></svg>'
_NO_DATE = "1970-01-01T00:00:00Z"

router = ModrinthRouter()


@router.read("/tag/category")
async def list_categories(api: PortalApiDep) -> list[Json]:
    return [
        {"icon": _NO_ICON, "name": tag["name"], "project_type": "mod", "header": tag["group"] or "categories"}
        for tag in await api.list_terms("tags")
        if (tag["group"] or "").casefold() != LOADER_GROUP
    ]


@router.read("/tag/loader")
async def list_loaders(api: PortalApiDep) -> list[Json]:
    names = dict.fromkeys([*await api.list_loader_tags(), *await api.list_from_games("loaders")])
    return [{"icon": _NO_ICON, "name": name, "supported_project_types": ["mod"]} for name in names]


@router.read("/tag/game_version")
async def list_modrinth_game_versions(api: PortalApiDep) -> list[Json]:
    return [
        {"version": version, "version_type": get_game_version_type(version), "date": _NO_DATE, "major": False}
        for version in await api.list_from_games("game_versions")
    ]


@router.read("/tag/project_type")
async def list_project_types(api: PortalApiDep) -> list[str]:
    has_modpacks = await api.lookup("search", {"filters": [[{"field": "kind", "value": "modpack"}]], "limit": 0})
    return list(PROJECT_TYPES) if has_modpacks["total"] else ["mod"]


@router.read("/tag/side_type")
async def list_side_types() -> list[str]:
    return ["required", "optional", "unsupported", "unknown"]


@router.read("/tag/license", "list_licenses")
@router.read("/tag/donation_platform", "list_donation_platforms")
@router.read("/tag/report_type", "list_report_types")
async def list_without_counterpart() -> list[Json]:
    """Always empty, because the portal has no such list. The route exists because launchers call it."""
    return []
