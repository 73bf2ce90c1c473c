"""A parsed requirement, which can be matched against definitions. The notation itself is in `modyard_formats`."""

from dataclasses import dataclass
from functools import lru_cache

from modyard_client.elements.definitions import Definition, Release
from modyard_formats import requirements
from modyard_formats.errors import quote_name
from modyard_formats.requirements import Alternative, RequirementError


@dataclass(frozen=True)
class Requirement:
    """A release meets it by satisfying any one of the alternatives."""

    alternatives: tuple[Alternative, ...]

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(alternative.name for alternative in self.alternatives)

    def matches(self, definition: Definition, release: Release) -> bool:
        return any(definition.satisfies(alternative, release) for alternative in self.alternatives)

    def __str__(self) -> str:
        return " | ".join(map(str, self.alternatives))


@lru_cache(maxsize=8192)
def parse(text: str) -> Requirement:
    """Parses a requirement from a definition or a lock file."""
    try:
        return Requirement(requirements.parse_stored(text))
    except RequirementError as error:
        raise _as_sentence(text, error) from None


def parse_argument(text: str) -> Requirement:
    """Parses a requirement from the command line, by the rules that the portal applies to authors."""
    try:
        return Requirement(requirements.parse(requirements.normalize(text)))
    except RequirementError as error:
        raise _as_sentence(text, error) from None


def _as_sentence(text: str, error: RequirementError) -> RequirementError:
    return RequirementError(f"{quote_name(text)} is not a requirement: {error}.")
