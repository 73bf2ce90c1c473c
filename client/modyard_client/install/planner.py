"""What `install` and `update` share: resolve, let the player drop optional items, and carry the change out."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from modyard_client.elements.requirements import parse
from modyard_client.game.folder import Game
from modyard_client.game.lock_file import Locked
from modyard_client.install.changes import Change, carry_out, is_in_place, prepare, show
from modyard_client.install.libraries import borrow, with_source
from modyard_client.portal.downloads import cache_path
from modyard_client.resolver.plans import DeadEnd, Offer, Pick, Plan
from modyard_client.resolver.resolution import resolve


def bring(
    game: Game,
    wanted: Sequence[str],
    max_price: int | None,
    *,
    upgrade: Collection[str] = (),
    optional: bool | Collection[str] = False,
    without: Collection[str] = (),
) -> None:
    terminal = game.session.terminal
    while True:
        plan = plan_for(game, wanted, upgrade, optional)
        taken = [offer for offer in plan.offers if offer.element]
        if (kept := [offer for offer in taken if _names(plan, offer).isdisjoint(without)]) != taken:
            optional = [offer.requirement for offer in kept]
            continue
        change = _change(game, plan, upgrade)
        show(change, [pick.id for pick in plan.picks if pick.is_optional])
        if not (taken and change.quote.total and terminal.can_ask) or game.session.dry_run:
            break
        choices = ", ".join(str(offer.element) for offer in taken)
        without = (
            terminal.ask(f"Optional: {choices}. Type those to drop, or Enter to keep them:").replace(",", " ").split()
        )
        if not without:
            break
    left = [offer for offer in plan.offers if not offer.element]
    for offer in left:
        advice = offer.obstacle or f"Add --with {parse(offer.requirement).names[0]} to get it."
        terminal.say(f"{offer.offered_by} can use {offer.requirement}. {advice}")
    carry_out(change, max_price, optional=[vars(offer) for offer in left])


def plan_for(game: Game, wanted: Sequence[str], upgrade: Collection[str], optional: bool | Collection[str]) -> Plan:
    lookup, cache = game.lookup, game.session.configuration.cache
    while True:
        try:
            plan = resolve(wanted, lookup, installed=game.versions, upgrade=upgrade, optional=optional)
        except DeadEnd as end:
            if end.unknown:
                game.check_portal_answered()
            raise
        # A cached definition may have an old price, or a `dev` file's old hash. That matters once we go online.
        online = [
            pick.id
            for pick in plan.changes
            if not pick.release.location and not all(cache_path(cache, f.sha256).exists() for f in pick.release.files)
        ]
        if not lookup.gather([], fresh=online):
            break
    if upgrade and game.session.has_portal:
        game.check_portal_answered()
        for element in sorted(lookup.withheld.keys() & set(upgrade)):
            game.session.terminal.warn(f"{element} has a price, so checking it takes `mody login`.")
    elif lookup.unreachable and game.session.has_portal:
        game.session.terminal.warn(f"{lookup.unreachable} Going on with what this machine has.")
    return plan


def _names(plan: Plan, offer: Offer) -> set[str]:
    slugs = (pick.definition.slug for pick in plan.picks if pick.id == offer.element)
    return {str(offer.element), *slugs, *parse(offer.requirement).names}


def _change(game: Game, plan: Plan, upgrade: Collection[str]) -> Change:
    offered = {offer.element for offer in plan.offers}
    elements = dict(game.lock.elements)
    for pick in plan.picks:
        old = elements.get(pick.id)
        is_wanted = pick.is_wanted or pick.id in offered or bool(old and old.is_wanted)
        if locked := _locked(game, pick, old, is_named=pick.is_wanted or pick.id in upgrade):
            elements[pick.id] = replace(locked, is_wanted=is_wanted)
    arriving = [with_source(game, one) for one in elements.values() if not is_in_place(game, one)]
    return prepare(game, elements | {one.id: one for one in arriving}, arriving)


def _locked(game: Game, pick: Pick, old: Locked | None, *, is_named: bool) -> Locked | None:
    """None for an element that was put there by hand, and stays."""
    release = pick.release
    if not pick.is_change:
        if old is None and pick.id not in game.receipts:
            return None
        if (old and not is_named) or not (release.files or release.location):
            return old
    from_library = release.location and (pick.is_change or not release.files or (old and old.library_zip))
    library_zip = (
        borrow(release.location, game.session.configuration.cache) if release.location and from_library else None
    )
    return Locked.of(pick.definition, release, False, library_zip)
