"""Adding, changing and deleting games."""

from sqlalchemy import delete, exists, func, select, update

from modyard_chassis.database.engine import Database, Transaction
from modyard_chassis.problems import Conflict, Invalid
from modyard_contracts.mods import DEFAULT_GAME
from modyard_formats.profiles import GENERIC
from modyard_mods.games.access import lock_game
from modyard_mods.games.schemas import GameChange, GameSettings, NewGame
from modyard_mods.games.tables import CUSTOM_PROFILE, Game
from modyard_mods.labels.rules import replace_labels
from modyard_mods.labels.tables import Label, LabelKind
from modyard_mods.tables import DEFAULT_GAME_NAME, Mod

MAX_GAMES = 1000
_CUSTOM_ONLY = ("folder", "install")


async def ensure_default_game(database: Database) -> None:
    row = {"slug": DEFAULT_GAME, "name": DEFAULT_GAME_NAME, "profile": GENERIC.name, "additions": {}}
    async with database.connect() as connection:
        if await connection.scalar(select(exists().where(Game.slug == DEFAULT_GAME))):
            return
    async with database.write() as transaction:
        await transaction.execute(transaction.upsert(Game).values(row).on_conflict_do_nothing())


async def add_game(transaction: Transaction, new: NewGame) -> Game:
    if (await transaction.scalar(select(func.count(Game.slug))) or 0) >= MAX_GAMES:
        raise Conflict("too_many_games", f"A portal can have {MAX_GAMES:,} games. Delete one first.")
    insert = transaction.upsert(Game).values(slug=new.slug, name=new.name, profile=new.profile, additions={})
    if not await transaction.scalar(insert.on_conflict_do_nothing().returning(Game.slug)):
        raise Conflict("game_exists", f"There is a game '{new.slug}' already. Choose another slug.", field="slug")
    game = await lock_game(transaction, new.slug)
    loaders = list(game.rules.loaders) if new.loaders is None else new.loaders
    await _apply_settings(transaction, game, new.model_copy(update={"loaders": loaders}))
    return game


async def change_game(transaction: Transaction, game: Game, change: GameChange) -> None:
    """If the rules change, this marks the game's mods as stale. Call `refresh_stale_mods` after the commit."""
    old_rules, its_mods = game.rules, update(Mod).where(Mod.game == game.slug)
    if change.name not in (None, game.name):
        game.name = change.name
        await transaction.execute(its_mods.values(game_name=game.name))
    if change.profile is not None and change.profile != game.profile:
        if game.slug == DEFAULT_GAME or await _has_mods(transaction, game):
            detail = (
                "The default game, and a game that has mods, keep their profile. Add a game, and move the mods to it."
            )
            raise Conflict("profile_in_use", detail, field="profile")
        game.profile, game.additions = change.profile, {}
        if change.loaders is None:
            change = change.model_copy(update={"loaders": list(game.rules.loaders)})
    await _apply_settings(transaction, game, change)
    if game.rules != old_rules:
        await transaction.execute(its_mods.values(stale=True))


async def delete_game(transaction: Transaction, game: Game) -> None:
    if game.slug == DEFAULT_GAME:
        raise Conflict("game_is_default", "The default game cannot be deleted. It can be renamed.")
    if await _has_mods(transaction, game):
        detail = f"{game.name} has mods, which may be drafts or in the archive. Move or purge them first."
        raise Conflict("game_has_mods", detail)
    await transaction.execute(delete(Label).where(Label.game == game.slug))
    await transaction.delete(game)


async def _has_mods(transaction: Transaction, game: Game) -> bool:
    """Purging a mod moves what is left of it to the default game."""
    return bool(await transaction.scalar(select(exists().where(Mod.game == game.slug))))


async def _apply_settings(transaction: Transaction, game: Game, settings: GameSettings) -> None:
    additions = settings.model_dump(include={"extensions", "supplied", *_CUSTOM_ONLY}, exclude_none=True)
    for name in _CUSTOM_ONLY:
        if name in additions and game.profile != CUSTOM_PROFILE:
            detail = (
                f"The profile {game.profile} decides how mods are installed. Choose the profile custom to set this."
            )
            raise Invalid("profile_not_custom", detail, field=name)
    game.additions = game.additions | additions
    for kind in LabelKind:
        if (names := getattr(settings, f"{kind}s")) is not None:
            await replace_labels(transaction, game.slug, kind, names)
