from typing import Annotated

from fastapi import APIRouter, Query

from modyard_chassis.web.dependencies import RuntimeDep
from modyard_mods.exports.queries import find_providers, load_export_page
from modyard_mods.exports.schemas import ExportPage, ExportQuery, ProviderLookup
from modyard_mods.labels.schemas import GameInPath

router = APIRouter(tags=["Games"])


@router.get("/api/v1/games/{game}/export")
async def export_game(runtime: RuntimeDep, game: GameInPath, query: Annotated[ExportQuery, Query()]) -> ExportPage:
    """List the game's public mods with all their free releases, oldest mod first."""
    return await load_export_page(runtime, game, query)


@router.post("/api/v1/lookups/providers")
async def look_up_providers(runtime: RuntimeDep, body: ProviderLookup) -> dict[str, list[str]]:
    """For each name, list the slugs of the public mods that it refers to in this game, the established one first."""
    return await find_providers(runtime, body.game.lower(), body.names)
