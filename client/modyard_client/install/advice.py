"""What the player should know about a plan before agreeing to it."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence

from modyard_client.elements.requirements import parse, parse_argument
from modyard_client.game.folder import GameFolder
from modyard_client.resolver.explanation import describe_mismatch
from modyard_client.resolver.plans import Plan, Selection


def explain_plan(game: GameFolder, plan: Plan, requested: Sequence[str], upgrade: Collection[str]) -> Iterator[str]:
    for selection in plan.selections:
        is_of_interest = selection.is_change or selection.is_wanted or selection.id in upgrade
        if selection.definition.deprecated and is_of_interest:
            yield selection.definition.describe_deprecation()
        if selection.passed_over and is_of_interest:
            yield (
                f"{selection.id} {selection.release.version} is used, and not the default release, "
                f"{selection.definition.default_version}: {selection.passed_over}"
            )
        if mismatch := describe_mismatch(selection.release, game.target):
            advice = "No other release fits." if selection.id in upgrade else "`mody update` looks for one that fits."
            yield f"The installed {selection.id} {selection.release.version} {mismatch}. {advice}"
    if plan.changes and not game.portal_game.is_default:
        yield from _explain_providers(game, plan, requested)
        yield from _warn_of_clashes(game, plan.selections)


def _explain_providers(game: GameFolder, plan: Plan, requested: Sequence[str]) -> Iterator[str]:
    """A mod never takes the place of the established provider of a name without the player being told."""
    dependencies = (parse(text) for selection in plan.changes for text in selection.release.dependencies)
    requirements = (*map(parse_argument, requested), *dependencies)
    in_plan = {selection.id for selection in plan.selections}
    for name in dict.fromkeys(name for requirement in requirements for name in requirement.names):
        established = next(iter(game.lookup.providers(name)), None)
        for selection in plan.changes if established and established not in in_plan else ():
            if selection.release.provides_name(name) or selection.definition.slug == name.lower():
                yield f"{selection.id} is used for {name}, although the established mod of that name is {established}."
    for name in (name for text in requested for name in parse_argument(text).names):
        if others := [element for element in game.lookup.providers(name)[1:] if element not in in_plan]:
            yield f"Other mods are called {name} too: {', '.join(others)}. An element id installs one of those."


def _warn_of_clashes(game: GameFolder, selections: Sequence[Selection]) -> Iterator[str]:
    by_native_id = defaultdict(list)
    for selection in selections:
        by_native_id[(selection.release.native_id or "").lower()].append(selection)
    for native_id, group in by_native_id.items():
        if native_id and len(group) > 1 and any(selection.is_change for selection in group):
            ids = " and ".join(selection.id for selection in group)
            yield f"The game knows {ids} by the same name, {native_id}, so it may load only one of them."
    loaders = [set(selection.release.loaders) for selection in selections if selection.release.loaders]
    if not game.target.loader and loaders and not set.intersection(*loaders):
        names = ", ".join(sorted(set.union(*loaders)))
        yield f"These releases are for different loaders ({names}). Name yours with --loader."
