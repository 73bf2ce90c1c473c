"""Each mod's row has a copy of its game's name and rules. This repairs the copies, for `modyard rebuild`."""

from collections.abc import Sequence
from uuid import UUID

from sqlalchemy import select, update

from modyard_chassis.runtime import Runtime
from modyard_contracts.mods import ModState
from modyard_formats.profiles import Profile
from modyard_mods.games.tables import Game
from modyard_mods.revisions import refresh_stale_mods
from modyard_mods.tables import Mod


async def repair_game_copies(runtime: Runtime, mod_ids: Sequence[UUID]) -> int:
    """Return how many of these mods were wrong."""
    query = select(Mod.id, Mod.game_name, Mod.state, Game).join(Game, Game.slug == Mod.game).where(Mod.id.in_(mod_ids))
    async with runtime.db.read() as session:
        wrong = [
            mod_id
            for mod_id, name, state, game in await session.execute(query)
            if name != game.name or Profile.from_json(ModState.model_validate_json(state).profile) != game.rules
        ]
    if wrong:
        game_name = select(Game.name).where(Game.slug == Mod.game).scalar_subquery()
        async with runtime.db.write() as transaction:
            await transaction.execute(update(Mod).where(Mod.id.in_(wrong)).values(game_name=game_name, stale=True))
        await refresh_stale_mods(runtime)
    return len(wrong)
