from typing import Annotated

from fastapi import APIRouter, Query

from modyard_chassis.web.dependencies import RuntimeDep
from modyard_chassis.web.pagination import Page
from modyard_mods.catalogue.queries import find_mods
from modyard_mods.catalogue.schemas import ModFilters
from modyard_mods.catalogue.serialization import build_card
from modyard_mods.search.schemas import Suggestion, SuggestionRequest

router = APIRouter(prefix="/api/v1", tags=["Mods"])


@router.get("/suggestions")
async def suggest_mods(runtime: RuntimeDep, typed: Annotated[SuggestionRequest, Query()]) -> Page[Suggestion]:
    """Suggest public mods for a name that is being typed, best first."""
    if not typed.q:
        return Page(items=[], total=0)
    async with runtime.db.connect() as connection:
        found = await find_mods(connection, ModFilters(q=typed.q, game=typed.game.lower(), per_page=typed.limit), None)
    cards = (build_card(list(row._fields), row, sizes=()) for row in found.rows)
    return Page(items=[Suggestion.model_validate(card) for card in cards], total=found.total)
