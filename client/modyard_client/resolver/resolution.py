"""From what a player asks for to the releases that the game is to hold."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from resolvelib import ResolutionImpossible, ResolutionTooDeep

from modyard_client.elements.requirements import Requirement, parse
from modyard_client.resolver.explanation import Explanation
from modyard_client.resolver.fallback_search import MAX_ROUNDS
from modyard_client.resolver.graph import Candidate, Graph
from modyard_client.resolver.lookup import Lookup
from modyard_client.resolver.plans import DeadEnd, Offer, Pick, Plan
from modyard_client.resolver.solver import Solver, Unexplored

Chosen = dict[str, Candidate]


def resolve(
    wanted: Iterable[str],
    lookup: Lookup,
    *,
    installed: Mapping[str, str] | None = None,
    upgrade: Collection[str] = (),
    optional: bool | Collection[str] = False,
) -> Plan:
    """Chooses releases that meet `wanted` and keep every installed element working. Nothing is ever removed.

    `installed` maps element ids to versions, and is by default what the game's folder holds. `upgrade` has the ids
    of those that are to move to the portal's default release, or as near to it as the rest allows. `optional` says
    which offers to take: all, none, or those with the given `Offer.requirement` or element name.

    Raises DeadEnd, BadRequirement, or the CredentialsRequired of a paid mod that cannot be done without.
    """
    if installed is None:
        installed = {element: found.releases[0].version for element, found in lookup.in_game.items()}
    request = _Request(lookup, [parse(text) for text in wanted], installed, upgrade)
    try:
        required = request.choose()
    except DeadEnd as end:
        if paid := next((name for name in end.unknown if name in lookup.withheld), None):
            raise lookup.withheld[paid] from end
        raise
    chosen, offers = _take(request, required, _offers(request, required), optional)
    return Plan(tuple(_picks(request, chosen, required)), tuple(offers))


@dataclass(frozen=True)
class _Request:
    lookup: Lookup
    wanted: Sequence[Requirement]
    installed: Mapping[str, str]
    upgrade: Collection[str]

    def choose(self, held: Collection[Candidate] = ()) -> Chosen:
        is_wide, certain = False, set[str]()
        while True:
            graph = Graph(self.lookup, self.wanted, self.installed, self.upgrade, is_wide=is_wide)
            graph.certain = certain = certain or graph.certain
            solver = Solver(graph, held)
            try:
                chosen = solver.solve()
            except Unexplored:
                if is_wide:
                    raise
                is_wide = True
            except (ResolutionImpossible, ResolutionTooDeep) as failure:
                # The portal is asked about a name once, so this ends.
                if not self.lookup.gather([], fresh=sorted(graph.names)) and is_wide:
                    raise self._explained(solver, failure) from None
                is_wide = True
            else:
                # A release passed over for want of something may only be a victim of an old cache.
                is_second_best = any(graph.candidates(element)[0] in solver.hopeless for element in chosen)
                if not (is_second_best and self.lookup.gather([], fresh=sorted(graph.names))):
                    return chosen

    def _explained(self, solver: Solver, failure: Exception) -> DeadEnd:
        if isinstance(failure, ResolutionImpossible):
            return Explanation(solver).dead_end(cause.requirement for cause in failure.causes)
        return DeadEnd(
            f"No fitting set of releases was found in {MAX_ROUNDS} tries. "
            "Ask for fewer mods at once, or name their versions, as in mod.name@1.0."
        )


def _meeting(need: Requirement, chosen: Chosen) -> list[str]:
    return [element for element, candidate in chosen.items() if candidate.meets(need)]


def _offers(request: _Request, required: Chosen) -> list[Offer]:
    offers: dict[str, Offer] = {}
    for element, candidate in sorted(required.items()):
        if not candidate.is_installed or any(map(candidate.meets, request.wanted)):
            for text in candidate.release.optional:
                if not _meeting(parse(text), required):
                    offers.setdefault(text, Offer(text, element))
    return list(offers.values())


def _take(
    request: _Request, required: Chosen, offers: list[Offer], optional: bool | Collection[str]
) -> tuple[Chosen, list[Offer]]:
    """An offer never changes a required release, and one that cannot be had does not cost the others."""
    needs = {offer: parse(offer.requirement) for offer in offers}
    if isinstance(optional, bool):
        taken = offers if optional else []
    else:
        taken = [offer for offer in offers if not {offer.requirement, *needs[offer].names}.isdisjoint(optional)]
    if not taken:
        return required, offers

    def with_offers(some: list[Offer]) -> Chosen:
        return replace(request, wanted=[*request.wanted, *(needs[offer] for offer in some)]).choose(required.values())

    outcomes: dict[Offer, Offer] = {}
    try:
        chosen = with_offers(taken)
    except DeadEnd:
        chosen, tried, taken = required, taken, []
        for offer in tried:
            try:
                chosen = with_offers([*taken, offer])
                taken.append(offer)
            except DeadEnd as end:
                outcomes[offer] = replace(offer, obstacle=str(end))
    outcomes |= {offer: replace(offer, element=_meeting(needs[offer], chosen)[0]) for offer in taken}
    return chosen, [outcomes.get(offer, offer) for offer in offers]


def _picks(request: _Request, chosen: Chosen, required: Chosen) -> Iterable[Pick]:
    needs = {
        element: [other for text in candidate.release.dependencies for other in _meeting(parse(text), chosen)]
        for element, candidate in sorted(chosen.items())
    }
    seen: set[str] = set()

    def after_its_needs(element: str) -> Iterable[str]:
        if element not in seen:
            seen.add(element)
            for other in needs[element]:
                yield from after_its_needs(other)
            yield element

    for element in (element for root in needs for element in after_its_needs(root)):
        candidate = chosen[element]
        yield Pick(
            candidate.definition,
            candidate.release,
            previous=request.installed.get(element),
            is_wanted=any(map(candidate.meets, request.wanted)),
            is_optional=element not in required,
        )
