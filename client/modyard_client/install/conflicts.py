"""Decides whose file the game gets where several owners have a file at one path."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from modyard_client.errors import CommandError, ExitCode
from modyard_client.terminal import Terminal

PLAYER = "player"
"""The owner of a file that mody did not write. It cannot be an element id, because it has no dot."""
_MAX_PATHS_IN_ERROR = 3

Content = tuple[str, str]
"""A file's exact path and its SHA-256. Paths that differ only in case conflict, so that a set installs on any disk."""


@dataclass(frozen=True)
class ConflictPolicy:
    """The player's choice from the command line."""

    prefer: Sequence[str] = ()
    overwrite: bool = False
    keep_existing: bool = False


@dataclass
class Overlap:
    """A path at which several owners have a file."""

    path: str
    contents: dict[str, Content]
    """By owner. Those who were there first come first."""
    order: list[str] = field(default_factory=list)
    """The owners that the player has ranked, the preferred one first."""

    @property
    def is_shared(self) -> bool:
        return len(set(self.contents.values())) == 1

    @property
    def unranked(self) -> list[str]:
        return [] if self.is_shared else [owner for owner in self.contents if owner not in self.order]

    @property
    def winner(self) -> str:
        if self.is_shared:
            return next(owner for owner in self.contents if owner != PLAYER)
        return next(owner for owner in self.order if owner in self.contents)

    def put_first(self, owners: Sequence[str]) -> None:
        self.order = list(dict.fromkeys([*owners, *self.order, *self.unranked]))

    def describe(self) -> str:
        *others, last = (owner for owner in self.contents if owner != PLAYER)
        if not others:
            return f"{last} brings {self.path}, which is there already"
        mods = f"{', '.join(others)} and {last} {'both' if len(others) == 1 else 'all'} bring {self.path}"
        return f"{mods}, which is there already" if PLAYER in self.contents else mods

    def describe_outcome(self) -> str:
        if self.is_shared:
            return f"{self.describe()}. The files are identical, so one is shared."
        outcome = "Yours stays." if self.winner == PLAYER else f"The one from {self.winner} is used."
        return f"{self.describe()}. {outcome}"

    def to_json(self) -> dict[str, Any]:
        used = None if self.unranked else self.winner
        return {"path": self.path, "owners": list(self.contents), "identical": self.is_shared, "used": used}


def settle(overlaps: Sequence[Overlap], policy: ConflictPolicy, terminal: Terminal) -> None:
    """Ranks the owners of each overlap, by the earlier choices, the policy, and then the player's answers."""
    undecided: dict[tuple[str, ...], list[Overlap]] = defaultdict(list)
    for overlap in (overlap for overlap in overlaps if not overlap.is_shared):
        _apply_policy(overlap, policy)
        if overlap.unranked:
            undecided[tuple(overlap.contents)].append(overlap)
    for owners, group in undecided.items():
        for overlap in group:
            terminal.warn(f"{overlap.describe()}. The files differ.")
        if terminal.can_ask:
            _ask(terminal, owners, group)
    if undecided and not terminal.can_ask:
        raise _choice_needed([overlap for group in undecided.values() for overlap in group])


def _apply_policy(overlap: Overlap, policy: ConflictPolicy) -> None:
    for owner in overlap.unranked:
        # The player has already ranked this very content.
        twins = [other for other in overlap.order if overlap.contents.get(other) == overlap.contents[owner]]
        if twins:
            overlap.order.insert(overlap.order.index(twins[0]) + 1, owner)
    if preferred := [owner for owner in policy.prefer if owner in overlap.contents]:
        overlap.put_first(preferred)
    elif policy.overwrite:
        mods = [owner for owner in reversed(overlap.unranked) if owner != PLAYER]
        overlap.put_first(mods)
    elif policy.keep_existing:
        overlap.put_first([PLAYER] if PLAYER in overlap.unranked else [])


def _ask(terminal: Terminal, owners: Sequence[str], group: Sequence[Overlap]) -> None:
    by_number = {str(number): owner for number, owner in enumerate(owners, 1)}
    menu = [f"{number} for {'yours' if owner == PLAYER else owner}" for number, owner in by_number.items()]
    subject = group[0].path if len(group) == 1 else f"these {len(group):,} paths"
    menu += ["e to choose for each"] if len(group) > 1 else []
    while answer := terminal.ask(f"Whose file goes at {subject}? Type {', '.join(menu)}, or Enter to stop:"):
        if (owner := by_number.get(answer, answer)) in owners:
            for overlap in group:
                overlap.put_first([owner])
            return
        if answer.lower() == "e" and len(group) > 1:
            for overlap in group:
                _ask(terminal, owners, [overlap])
            return
    raise CommandError(ExitCode.DECLINED, "Nothing was changed.")


def _choice_needed(overlaps: Sequence[Overlap]) -> CommandError:
    listed = "; ".join(overlap.describe() for overlap in overlaps[:_MAX_PATHS_IN_ERROR])
    more = f"; and {len(overlaps) - _MAX_PATHS_IN_ERROR:,} more" if len(overlaps) > _MAX_PATHS_IN_ERROR else ""
    return CommandError(
        ExitCode.CONFLICT,
        f"{listed}{more}. Nothing was changed. Choose with --prefer MOD, --overwrite or --keep-existing.",
        conflicts=[overlap.to_json() for overlap in overlaps],
    )
