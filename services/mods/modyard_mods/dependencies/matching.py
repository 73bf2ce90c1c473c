"""Applies the shared rule for requirements to the JSON of a definition and its releases."""

from typing import Any, NamedTuple

from modyard_formats.requirements import Alternative, satisfies
from modyard_formats.versions import IN_DEVELOPMENT, sort_key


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
        )


def rank_candidates(mod: Any) -> list[Candidate]:
    """Returns the default release first, then the others from the highest version down, and `dev` last."""

    def preference(release: Any) -> tuple[object, ...]:
        version = release["version"]
        return version == mod["default_version"], version != IN_DEVELOPMENT, sort_key(release["content_version"])

    return [Candidate(mod, release) for release in sorted(mod["releases"], key=preference, reverse=True)]
