"""Decides which of the portal's games a folder is for, and which of its versions and loaders the player runs."""

from collections.abc import Sequence
from dataclasses import replace

from modyard_client.elements.requirements import parse_argument
from modyard_client.errors import CommandError, ExitCode
from modyard_client.game.folder import GameFolder
from modyard_client.portal.games import DEFAULT_GAME, Game, find_game, list_games
from modyard_client.resolver.lookup import DefinitionLookup
from modyard_formats.requirements import MAX_VERSION

_ANY = "any"


def select_game(game: GameFolder, for_game: str | None, requested: Sequence[str] = ()) -> None:
    """`--for` comes first, then the lock file. In a folder that has no mods yet, the requested names tell the game."""
    current = game.portal_game
    if for_game and for_game.lower() != current.slug:
        game.switch_game(find_game(game.session.portal, for_game))
    elif not current.is_default:
        _refresh_profile(game)
    elif requested and not (for_game or game.elements) and game.session.has_portal:
        game.switch_game(_detect_game(game, [name for text in requested for name in parse_argument(text).names[:1]]))


def check_installed_mods_belong(game: GameFolder) -> None:
    """A folder can change its game only if the portal has moved all its mods to that game."""
    if game.portal_game.slug == game.lock.game.slug:
        return
    game.lookup.prefetch([], fresh=game.lock.elements)
    game.check_portal_answered()
    for element in game.lock.elements:
        definition = game.lookup.find(element)
        if not definition or definition.game != game.portal_game.slug:
            raise CommandError(
                ExitCode.USAGE,
                f"This folder is for {game.lock.game.name}, and its {element} is not a mod for "
                f"{game.portal_game.name}. Remove that mod, or name another folder with --game.",
                "wrong_game",
            )


def select_target(game: GameFolder, game_version: str | None, loader: str | None, pre: bool) -> None:
    """An option that is left out keeps the lock file's value, and `any` clears it."""
    target, loaders = replace(game.target, pre=pre), game.portal_game.loaders
    if game_version is not None:
        target = replace(target, game_version=_read_option("--game-version", game_version))
    if loader is not None:
        target = replace(target, loader=_read_option("--loader", loader.lower()))
        if target.loader and loaders and target.loader not in map(str.lower, loaders):
            raise CommandError(
                ExitCode.USAGE, f"{game.portal_game.name} has no loader “{loader}”. It has: {', '.join(loaders)}."
            )
    game.target = target


def _read_option(option: str, value: str) -> str | None:
    value = value.strip()
    if len(value) > MAX_VERSION or not value.isprintable():
        raise CommandError(ExitCode.USAGE, f"{option} takes one line of up to {MAX_VERSION} characters.")
    return None if value.lower() in ("", _ANY) else value


def _refresh_profile(game: GameFolder) -> None:
    """An admin may have changed the game's rules. Without the portal, those in the lock file are used."""
    try:
        if game.session.has_portal:
            game.switch_game(find_game(game.session.portal, game.portal_game.slug))
    except CommandError as error:
        if error.exit_code is not ExitCode.NETWORK:
            raise


def _detect_game(game: GameFolder, names: list[str]) -> Game:
    """Returns the default game if no game has the names. The resolver then says what is missing."""
    lookup = game.lookup
    names = [name for name in names if not lookup.is_local(name)]
    lookup.prefetch([], fresh=names)
    if lookup.needs_login:
        return DEFAULT_GAME
    # A name from the default game keeps its meaning when another game gets a mod with that native id.
    if not lookup.portal_has_games or any(_has_name(lookup, DEFAULT_GAME, name) for name in names):
        return DEFAULT_GAME
    games = [each for each in list_games(game.session.portal) if not each.is_default]
    found: dict[str, list[Game]] = {name: [] for name in names}
    for each in games:
        (lookup := game.open_lookup(each)).prefetch([], fresh=names)
        if lookup.unreachable:
            raise CommandError(ExitCode.NETWORK, str(lookup.unreachable))
        for name in names:
            found[name] += [each] if _has_name(lookup, each, name) else []
            if name in lookup.needs_login:
                raise lookup.needs_login[name]
    found = {name: owners for name, owners in found.items() if owners}
    if not found:
        return DEFAULT_GAME
    common = [each for each in games if all(each in owners for owners in found.values())]
    if len(common) == 1:
        return common[0]
    if common:
        problem = f"Several games have {', '.join(found)}: {', '.join(each.slug for each in common)}"
        raise CommandError(ExitCode.USAGE, f"{problem}. Choose one, as in --for {common[0].slug}.", "ambiguous_game")
    where = "; ".join(f"{name} is for {' or '.join(each.slug for each in owners)}" for name, owners in found.items())
    raise CommandError(ExitCode.USAGE, f"A folder holds the mods of one game, but {where}.", "wrong_game")


def _has_name(lookup: DefinitionLookup, game: Game, name: str) -> bool:
    return any(definition.game == game.slug for definition in lookup.definitions(name))
