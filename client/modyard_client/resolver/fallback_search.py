"""A complete search, used for the graphs on which resolvelib does not finish.

resolvelib finds a conflict only when it runs into it, and then retries every release of each element in between. This
search propagates constraints instead: each choice at once removes every release that cannot go with it. A set of
releases is an integer with one bit for each.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence

from resolvelib import ResolutionTooDeep

from modyard_client.resolver.graph import Candidate

MAX_ROUNDS = 2000

Options = Sequence[Candidate]


class FallbackSearch:
    def __init__(
        self, dependencies: Mapping[Candidate, Sequence[Options]], conflicts: Iterable[tuple[Options, Options]]
    ) -> None:
        """`dependencies` maps each usable release to the options for each of its dependencies, best first."""
        self._bits = {candidate: 1 << index for index, candidate in enumerate(dependencies)}
        self._options: dict[int, Options] = {}
        distinct = {id(options): options for group in dependencies.values() for options in group}
        masks = {key: self._register_options(options) for key, options in distinct.items()}
        self._dependencies = {
            candidate: [masks[id(options)] for options in group] for candidate, group in dependencies.items()
        }
        self._dependents: dict[int, int] = defaultdict(int)
        self._failures: Counter[int] = Counter()
        siblings: dict[str, int] = defaultdict(int)
        for candidate, bit in self._bits.items():
            siblings[candidate.id] |= bit
            for dependency in self._dependencies[candidate]:
                self._dependents[dependency] |= bit
        self._excluded = {candidate: siblings[candidate.id] & ~bit for candidate, bit in self._bits.items()}
        for sides in conflicts:
            for side, others in zip(sides, map(self._mask, reversed(sides)), strict=True):
                for candidate in self._bits.keys() & side:
                    self._excluded[candidate] |= others

    def search(self, roots: Sequence[Options]) -> list[Candidate] | None:
        """Returns None if it has proved that there is no solution."""
        stack = [(self._mask(self._bits), list(map(self._register_options, roots)))]
        for _ in range(MAX_ROUNDS):
            if not stack:
                return None
            remaining, constraints = stack.pop()
            if (propagated := self._propagate(remaining, constraints)) is None:
                continue
            remaining = propagated
            decided = sum({mask & remaining for mask in constraints if (mask & remaining).bit_count() == 1})
            if not (undecided := [mask for mask in constraints if not mask & decided]):
                return [candidate for candidate, bit in self._bits.items() if bit & decided]
            # The player's requests come first, so that they get their best releases. Then comes the constraint that has
            # failed most often.
            constraint = (
                undecided[0]
                if undecided[0] in constraints[: len(roots)]
                else max(undecided, key=self._failures.__getitem__)
            )
            best = next(candidate for candidate in self._options[constraint] if self._bits[candidate] & remaining)
            stack += [
                (remaining & ~self._bits[best], constraints),
                (remaining, [*constraints, self._register_options([best])]),
            ]
        raise ResolutionTooDeep(MAX_ROUNDS)

    def _propagate(self, remaining: int, constraints: list[int]) -> int | None:
        """Removes the releases that conflict with every option of a constraint, and returns the rest.

        A dependency that all options of a constraint share is added to `constraints`.
        """
        previous, seen = None, dict[int, int]()
        while previous != remaining:
            previous = remaining
            for dependency, dependents in self._dependents.items():
                if not dependency & remaining:
                    remaining &= ~dependents
            for constraint in constraints:
                if not constraint & remaining:
                    self._failures[constraint] += 1
                    return None
                if seen.get(constraint) != constraint & remaining:
                    seen[constraint] = constraint & remaining
                    options = [
                        candidate for candidate in self._options[constraint] if self._bits[candidate] & remaining
                    ]
                    excluded, shared = -1, self._dependencies[options[0]]
                    for option in options:
                        excluded &= self._excluded[option]
                        shared = shared and [
                            dependency for dependency in shared if dependency in self._dependencies[option]
                        ]
                    remaining &= ~excluded
                    constraints += [dependency for dependency in shared if dependency not in constraints]
        return remaining

    def _mask(self, candidates: Iterable[Candidate]) -> int:
        return sum(self._bits.get(candidate, 0) for candidate in candidates)

    def _register_options(self, options: Options) -> int:
        mask = self._mask(options)
        self._options.setdefault(mask, options)
        return mask
