"""The results of resolution: a plan, or an error that explains why there is none."""

from dataclasses import dataclass

from modyard_client.elements.definitions import Definition, Release


class ResolutionError(Exception):
    """No set of releases meets the request. The message tells the player who needs what, in several lines."""

    def __init__(self, explanation: str, unknown: tuple[str, ...] = ()) -> None:
        super().__init__(explanation)
        self.unknown = unknown  # The required names for which no element was found.


@dataclass(frozen=True)
class Selection:
    definition: Definition
    release: Release
    previous: str | None  # The version that is installed now.
    is_wanted: bool  # It meets one of the requirements that the player typed.
    is_optional: bool  # It is in the plan only because of an optional dependency.
    passed_over: str | None = None  # Why this is not the default release.

    @property
    def id(self) -> str:
        return self.definition.id

    @property
    def is_change(self) -> bool:
        """False if the version is installed already, perhaps under a name from before a change of price.

        A replaceable release may still have new files, which only its hashes can show.
        """
        return self.previous is None or not self.release.has_version(self.previous)


@dataclass(frozen=True)
class OptionalDependency:
    """An optional dependency that nothing else in the plan meets. The field names are keys in `--json` output."""

    requirement: str
    offered_by: str
    element: str | None = None  # The element that meets it, if it was included.
    obstacle: str | None = None  # Why it could not be included.


@dataclass(frozen=True)
class Plan:
    selections: tuple[Selection, ...]  # Everything that the game will hold, dependencies first.
    optional_dependencies: tuple[OptionalDependency, ...] = ()

    @property
    def changes(self) -> tuple[Selection, ...]:
        return tuple(selection for selection in self.selections if selection.is_change)
