"""Explains to the player why a release was chosen in place of the default one."""

from collections.abc import Iterator, Mapping

from modyard_client.elements.requirements import parse
from modyard_client.resolver.explanation import Explanation, describe_mismatch
from modyard_client.resolver.graph import Candidate
from modyard_client.resolver.solver import Solver


def explain_choice(solver: Solver, candidate: Candidate, chosen: Mapping[str, Candidate]) -> str | None:
    """Returns a sentence that can follow a colon, or None if the candidate is the default release."""
    default = candidate.definition.find_release(candidate.definition.default_version)
    if default is None or default.version == candidate.release.version:
        return None
    if mismatch := describe_mismatch(default, solver.graph.target):
        return f"{default.version} {mismatch}."
    ranked = solver.graph.candidates(candidate.id)
    rival = next((each for each in ranked if each.release.version == default.version), None)
    if rival is None:
        return f"{default.version} has no files to download."
    for requirement in solver.graph.requested:
        if candidate.meets(requirement) and not rival.meets(requirement):
            return f"you asked for {requirement}."
    if candidate in ranked[: ranked.index(rival)]:
        return _explain_preference(solver, candidate)
    others = [other for other in chosen.values() if other is not candidate]
    fallback = f"what {default.version} needs cannot be installed together with the other mods."
    return next(_find_obstacles(solver, candidate, rival, others), fallback)


def _explain_preference(solver: Solver, candidate: Candidate) -> str:
    if candidate.is_installed:
        if candidate.id in solver.graph.upgrade:
            return "mody does not update to an older release."
        return "it is installed already, and only `mody update` moves it."
    if candidate.release.location:
        return f"it is in your library, at {candidate.release.location}."
    if candidate.release.channel != "stable" and solver.graph.target.pre:
        return "--pre allows pre-releases."
    return f"it is made for {solver.graph.target.loader}."


def _find_obstacles(solver: Solver, candidate: Candidate, rival: Candidate, others: list[Candidate]) -> Iterator[str]:
    for other in others:
        for dependency in other.dependencies:
            if candidate.meets(dependency) and not any(each.meets(dependency) for each in (rival, *others)):
                yield f"{other} needs {dependency}."
    if rival in solver.unsatisfiable:
        yield Explanation(solver).explain_unsatisfiable(rival)
    for first, second in (pair for other in others for pair in ((rival, other), (other, rival))):
        if any(second.meets(parse(text)) for text in first.release.conflicts):
            yield f"{first} conflicts with {second}."
    for dependency in (each for each in rival.dependencies if not any(other.meets(each) for other in others)):
        elements = {element for name in dependency.names for element in solver.graph.element_ids(name)}
        for other in (other for other in others if other.id in elements):
            yield f"{rival} needs {dependency}, which does not fit with {other}."
