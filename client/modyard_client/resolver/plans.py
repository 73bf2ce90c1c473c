"""What resolving ends in: a plan, or a dead end."""

from dataclasses import dataclass

from modyard_client.elements.definitions import Definition, Release


class DeadEnd(Exception):
    """No set of releases meets the request. The message says who needs what, in lines fit to show a player."""

    def __init__(self, explanation: str, unknown: tuple[str, ...] = ()) -> None:
        super().__init__(explanation)
        self.unknown = unknown  # the names in the way that nobody has heard of


@dataclass(frozen=True)
class Pick:
    definition: Definition
    release: Release
    previous: str | None  # the version that is installed now
    is_wanted: bool  # it answers one of the requirements that the player gave
    is_optional: bool  # it is here only for an offer that was taken

    @property
    def id(self) -> str:
        return self.definition.id

    @property
    def is_change(self) -> bool:
        """False for a lettered version of what is installed, and for a replaceable one: only its hashes can tell."""
        return self.previous is None or not self.release.is_called(self.previous)


@dataclass(frozen=True)
class Offer:
    """An optional dependency that the plan would not hold otherwise."""

    requirement: str
    offered_by: str
    element: str | None = None  # what answers it, if it was taken
    obstacle: str | None = None  # why it could not be taken


@dataclass(frozen=True)
class Plan:
    picks: tuple[Pick, ...]  # all that the game will hold, dependencies first
    offers: tuple[Offer, ...] = ()

    @property
    def changes(self) -> tuple[Pick, ...]:
        return tuple(pick for pick in self.picks if pick.is_change)
