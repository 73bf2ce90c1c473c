"""A complete search, for the graphs on which resolvelib does not settle.

resolvelib learns of a clash only on meeting it, and then retries every release of whatever stands in between. Here each
choice at once strikes out all that cannot go with it. A set of releases is an integer with one bit for each.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence

from resolvelib import ResolutionTooDeep

from modyard_client.resolver.graph import Candidate

MAX_ROUNDS = 2000

Options = Sequence[Candidate]


class Narrowing:
    def __init__(
        self, needs: Mapping[Candidate, Sequence[Options]], conflicts: Iterable[tuple[Options, Options]]
    ) -> None:
        """`needs` has every usable release, and for each of its needs the releases that meet it, best first."""
        self._bits = {candidate: 1 << place for place, candidate in enumerate(needs)}
        self._options: dict[int, Options] = {}
        distinct = {id(options): options for several in needs.values() for options in several}
        sets = {key: self._set(options) for key, options in distinct.items()}
        self._needs = {candidate: [sets[id(options)] for options in several] for candidate, several in needs.items()}
        self._needing: dict[int, int] = defaultdict(int)
        self._failures: Counter[int] = Counter()
        siblings: dict[str, int] = defaultdict(int)
        for candidate, bit in self._bits.items():
            siblings[candidate.id] |= bit
            for need in self._needs[candidate]:
                self._needing[need] |= bit
        self._excluded = {candidate: siblings[candidate.id] & ~bit for candidate, bit in self._bits.items()}
        for sides in conflicts:
            for side, others in zip(sides, map(self._mask, reversed(sides)), strict=True):
                for candidate in self._bits.keys() & side:
                    self._excluded[candidate] |= others

    def search(self, roots: Sequence[Options]) -> list[Candidate] | None:
        """None is proof that no set will do."""
        untried = [(self._mask(self._bits), list(map(self._set, roots)))]
        for _ in range(MAX_ROUNDS):
            if not untried:
                return None
            left, demands = untried.pop()
            if (narrowed := self._narrow(left, demands)) is None:
                continue
            left = narrowed
            certain = sum({each & left for each in demands if (each & left).bit_count() == 1})
            if not (open_ := [each for each in demands if not each & certain]):
                return [candidate for candidate, bit in self._bits.items() if bit & certain]
            # What the player asked for comes first, so that it gets its best release; then what has failed most.
            demand = open_[0] if open_[0] in demands[: len(roots)] else max(open_, key=self._failures.__getitem__)
            best = next(candidate for candidate in self._options[demand] if self._bits[candidate] & left)
            untried += [(left & ~self._bits[best], demands), (left, [*demands, self._set([best])])]
        raise ResolutionTooDeep(MAX_ROUNDS)

    def _narrow(self, left: int, demands: list[int]) -> int | None:
        """Strikes out what no way of meeting a demand allows, and adds to `demands` what every way needs."""
        before, seen = None, dict[int, int]()
        while before != left:
            before = left
            for need, needing in self._needing.items():
                if not need & left:
                    left &= ~needing
            for demand in demands:
                if not demand & left:
                    self._failures[demand] += 1
                    return None
                if seen.get(demand) != demand & left:
                    seen[demand] = demand & left
                    ways = [candidate for candidate in self._options[demand] if self._bits[candidate] & left]
                    excluded, shared = -1, self._needs[ways[0]]
                    for way in ways:
                        excluded &= self._excluded[way]
                        shared = shared and [need for need in shared if need in self._needs[way]]
                    left &= ~excluded
                    demands += [need for need in shared if need not in demands]
        return left

    def _mask(self, candidates: Iterable[Candidate]) -> int:
        return sum(self._bits.get(candidate, 0) for candidate in candidates)

    def _set(self, options: Options) -> int:
        mask = self._mask(options)
        self._options.setdefault(mask, options)
        return mask
