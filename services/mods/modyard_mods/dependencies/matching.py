"""Applies the shared rules for requirements and for ranking to the JSON of a definition and its releases."""

from typing import Any, NamedTuple

from modyard_formats.candidates import ANY_TARGET, Target, rank_releases
from modyard_formats.requirements import Alternative, satisfies


class Candidate(NamedTuple):
    mod: Any
    release: Any

    def meets(self, alternative: Alternative) -> bool:
        return satisfies(
            alternative,
            element_id=self.mod["id"],
            slug=self.mod["slug"],
            content_version=self.release["content_version"],
            version_names=(self.release["version"], *self.release["earlier_versions"]),
            provides=self.release["provides"],
            native_id=self.release["native_id"],
        )


class ReleaseFields:
    """A release's JSON as attributes, which is how the shared rules read a release."""

    def __init__(self, release: dict[str, Any]) -> None:
        self.json = release

    def __getattr__(self, name: str) -> Any:
        return self.json[name]


def rank_candidates(mod: Any, target: Target = ANY_TARGET) -> list[Candidate]:
    """Returns the releases that suit the target, best first."""
    ranked = rank_releases(map(ReleaseFields, mod["releases"]), mod["default_version"], target)
    return [Candidate(mod, each.json) for each in ranked]
