"""Loading and locking a game.

Locks are taken in this order: the game, its labels, its mods. An edit of a mod shares the game's lock, so the game's
rules and lists cannot change under it.
"""

from sqlalchemy import select
from sqlalchemy.ext.asyncio import AsyncConnection, AsyncSession

from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import Invalid, NotFound, Problem
from modyard_formats.profiles import Profile
from modyard_mods.games.tables import Game


def game_not_found(field: str | None = None) -> Problem:
    """`field` is the field of the request's body that named the game. Without it, the URL did."""
    detail = "There is no such game. Choose a slug from /api/v1/games."
    return Invalid("game_unknown", detail, field=field) if field else NotFound("game_not_found", detail)


async def load_profile(connection: AsyncConnection | AsyncSession, slug: str, field: str | None = None) -> Profile:
    """Return the game's profile, with the admin's additions."""
    row = (await connection.execute(select(Game.profile, Game.additions).where(Game.slug == slug))).first()
    if row is None:
        raise game_not_found(field)
    return Game(profile=row.profile, additions=row.additions).rules


async def lock_game(transaction: Transaction, slug: str, field: str | None = None, *, shared: bool = False) -> Game:
    game = await transaction.scalar(select(Game).where(Game.slug == slug).with_for_update(read=shared))
    if game is None:
        raise game_not_found(field)
    return game
