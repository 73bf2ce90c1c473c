"""The steps that `install` and `update` share: resolve, let the player drop optional mods, and apply the change."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from modyard_client.elements.requirements import parse, parse_argument
from modyard_client.errors import CommandError, ExitCode
from modyard_client.game.folder import GameFolder
from modyard_client.game.lock_file import LockedElement
from modyard_client.install.advice import explain_plan
from modyard_client.install.changes import Change, apply_change, prepare_change, show_change
from modyard_client.install.conflicts import ConflictPolicy
from modyard_client.install.libraries import copy_to_cache, ensure_source
from modyard_client.install.sources import is_in_place
from modyard_client.portal.downloads import cache_path
from modyard_client.resolver.plans import OptionalDependency, Plan, ResolutionError, Selection
from modyard_client.resolver.resolution import resolve


def install_or_update(
    game: GameFolder,
    requested: Sequence[str],
    policy: ConflictPolicy,
    max_price: int | None,
    *,
    upgrade: Collection[str] = (),
    optional: bool | Collection[str] = False,
    without: Collection[str] = (),
) -> None:
    terminal = game.session.terminal
    requested = [text for text in requested if not _is_supplied(game, text)]
    while True:
        try:
            plan = build_plan(game, requested, upgrade, optional)
        finally:  # Another game's mod usually fails to resolve, and then this is the better explanation.
            _check_game(game, requested)
        included = [dependency for dependency in plan.optional_dependencies if dependency.element]
        kept = [dependency for dependency in included if _dependency_names(plan, dependency).isdisjoint(without)]
        if kept != included:
            optional = [dependency.requirement for dependency in kept]
            continue
        change = _build_change(game, plan, upgrade)
        show_change(change, [selection.id for selection in plan.selections if selection.is_optional])
        if not (included and change.quote.total and terminal.can_ask) or game.session.dry_run:
            break
        choices = ", ".join(str(dependency.element) for dependency in included)
        without = (
            terminal.ask(f"Optional: {choices}. Type those to drop, or Enter to keep them:").replace(",", " ").split()
        )
        if not without:
            break
    not_included = [dependency for dependency in plan.optional_dependencies if not dependency.element]
    for line in (explanations := list(explain_plan(game, plan, requested, upgrade))):
        terminal.say(line)
    for dependency in _find_worth_offering(game, not_included):
        advice = dependency.obstacle or f"Add --with {parse(dependency.requirement).names[0]} to get it."
        terminal.say(f"{dependency.offered_by} can use {dependency.requirement}. {advice}")
    apply_change(change, policy, max_price, optional=list(map(vars, not_included)), explanations=explanations)


def _find_worth_offering(game: GameFolder, optional: list[OptionalDependency]) -> list[OptionalDependency]:
    """A game's manifest names every mod that it can work with, and the portal may have few of them."""
    if game.portal_game.is_default:
        return optional
    names = {dependency: parse(dependency.requirement).names for dependency in optional}
    game.lookup.prefetch(name for group in names.values() for name in group)
    return [each for each in optional if each.obstacle or any(map(game.lookup.element_ids, names[each]))]


def _is_supplied(game: GameFolder, text: str) -> bool:
    """A player who names something that the game has still gets a mod of that name, if there is one."""
    requirement, lookup = parse_argument(text), game.lookup
    if not lookup.is_supplied(requirement):
        return False
    lookup.prefetch(requirement.names)
    if is_supplied := not any(map(lookup.element_ids, requirement.names)):
        game.session.terminal.say(f"{game.portal_game.name} supplies {text} itself.")
    return is_supplied


def _check_game(game: GameFolder, requested: Sequence[str]) -> None:
    for name in (name for text in requested for name in parse_argument(text).names):
        known = game.lookup.definitions(name)
        if known and not any(each.id in game.elements or each.game in (None, game.portal_game.slug) for each in known):
            other = known[0].game
            game.check_portal_answered()
            raise CommandError(
                ExitCode.USAGE,
                f"{known[0].id} is a mod for {other}, and this folder is for {game.portal_game.name}. "
                f"Name the right folder with --game, or change this one's game with --for {other}.",
                "wrong_game",
            )


def build_plan(
    game: GameFolder, requested: Sequence[str], upgrade: Collection[str], optional: bool | Collection[str]
) -> Plan:
    lookup, cache = game.lookup, game.session.configuration.cache
    while True:
        try:
            plan = resolve(
                requested, lookup, installed=game.versions, upgrade=upgrade, optional=optional, target=game.target
            )
        except ResolutionError as error:
            if error.unknown:
                game.check_portal_answered()
            raise
        # A cached definition may have an old price, or the old hash of a `dev` file. So it is refreshed if its files
        # must be downloaded.
        to_download = [
            selection.id
            for selection in plan.changes
            if not selection.release.location
            and not all(cache_path(cache, file.sha256).exists() for file in selection.release.files)
        ]
        if not lookup.prefetch([], fresh=to_download):
            break
    if upgrade and game.session.has_portal:
        game.check_portal_answered()
        for element in sorted(lookup.needs_login.keys() & set(upgrade)):
            game.session.terminal.warn(f"{element} has a price, so run `mody login` to check it for updates.")
    elif lookup.unreachable and game.session.has_portal:
        game.session.terminal.warn(f"{lookup.unreachable} Continuing with what is stored on this machine.")
    return plan


def _dependency_names(plan: Plan, dependency: OptionalDependency) -> set[str]:
    slugs = (selection.definition.slug for selection in plan.selections if selection.id == dependency.element)
    return {str(dependency.element), *slugs, *parse(dependency.requirement).names}


def _build_change(game: GameFolder, plan: Plan, upgrade: Collection[str]) -> Change:
    optional_ids = {dependency.element for dependency in plan.optional_dependencies}
    elements = dict(game.lock.elements)
    for selection in plan.selections:
        previous = elements.get(selection.id)
        is_wanted = selection.is_wanted or selection.id in optional_ids or bool(previous and previous.is_wanted)
        # A mod that has moved to another game has had its manifest read since it was locked.
        is_named = selection.is_wanted or selection.id in upgrade or game.portal_game.slug != game.lock.game.slug
        if locked := _build_locked(game, selection, previous, is_named=is_named):
            elements[selection.id] = replace(locked, is_wanted=is_wanted)
    # Dependencies go first, so that with --overwrite a mod's files cover those of the mods that it builds on.
    in_order = (elements[selection.id] for selection in plan.selections if selection.id in elements)
    incoming = [ensure_source(game, element) for element in in_order if not is_in_place(game, element)]
    return prepare_change(game, elements | {element.id: element for element in incoming}, incoming)


def _build_locked(
    game: GameFolder, selection: Selection, previous: LockedElement | None, *, is_named: bool
) -> LockedElement | None:
    """Returns None for an element that the player added by hand and that does not change."""
    release = selection.release
    if not selection.is_change:
        if previous is None and selection.id not in game.receipts:
            return None
        if (previous and not is_named) or not (release.files or release.location):
            return previous
    from_library = release.location and (
        selection.is_change or not release.files or (previous and previous.library_zip)
    )
    library_zip = (
        copy_to_cache(release.location, game.session.configuration.cache) if release.location and from_library else None
    )
    return LockedElement.from_release(selection.definition, release, False, library_zip)
