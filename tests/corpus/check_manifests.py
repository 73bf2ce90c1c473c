"""Packs each sample manifest as its game's mods are packed, uploads it, and checks the mod that results.

The samples are in `manifests/<ecosystem>/`. What to expect comes from `manifest_expectations`.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from modyard_formats.profiles import PROFILES
from modyard_formats.requirements import matches_game_version
from tests.corpus.findings import Finding
from tests.corpus.manifest_expectations import ECOSYSTEMS, FOLDER, Expected
from tests.harness import User, running_portal
from tests.harness.samples import make_zip
from tests.harness.user import succeeded


def main(data: Path) -> Iterator[Finding]:
    root = data / "manifests"
    files = [path for path in sorted(root.glob("*/**/*")) if path.is_file() and path.parent.name != "LICENSES"]
    with running_portal("embedded") as portal:
        author = portal.admin()
        games = {name: author.create_game(name)["slug"] for name in {each.profile for each in ECOSYSTEMS.values()}}
        for path in files:
            ecosystem = path.relative_to(root).parts[0]
            try:
                assert ecosystem in ECOSYSTEMS, "the folder is not named after a known ecosystem"
                problems = "; ".join(_find_problems(author, games, ecosystem, path))
            except (AssertionError, ValueError) as error:
                problems = str(error)
            name = ":".join(path.relative_to(root / ecosystem).parts)
            yield Finding(f"manifests/{ecosystem}/{name}", problems, passed=not problems)


def _find_problems(author: User, games: dict[str, str], ecosystem: str, path: Path) -> Iterator[str]:
    profile, folder, expect = ECOSYSTEMS[ecosystem]
    expected = expect(path.read_bytes().decode("utf-8-sig"), path.name)
    archive = make_zip({folder + path.name: path.read_bytes(), f"{folder}code.bin": "code"})
    draft = succeeded(author.post("/api/v1/mods", json={"game": games[profile]})).json()
    upload = author.upload(draft, f"{FOLDER}.{PROFILES[profile].extensions[0]}", archive)
    mod = succeeded(author.edit(draft, files={"add": [{"upload": upload}]})).json()
    [release] = mod["releases"]
    pairs = {
        "native id": (release["native_id"], expected.native_id),
        "version": (release["version"], expected.version or "none"),
        "kind": (release["kind"], expected.kind),
        "loaders": (release["loaders"], expected.loaders),
        "title": (mod["title"], expected.title or expected.native_id or mod["title"]),
        "summary": (mod["summary"], " ".join(re.split(r"\n\s*\n", expected.summary.strip())[0].split())),
    }
    for name, (found, wanted) in pairs.items():
        if found != wanted:
            yield f"the {name} is {found!r}, not {wanted!r}"
    if re.search(r"\$\{|\$version|%[A-Z_]{4,}%", str([release, mod["title"], mod["website"]])):
        yield "a placeholder was kept"
    yield from _check_requirements(release, expected)


def _check_requirements(release: dict[str, Any], expected: Expected) -> Iterator[str]:
    for name in ("dependencies", "optional", "conflicts"):
        if sorted(release[name]) != sorted(getattr(expected, name)):
            yield f"“{name}” is {release[name]}, not {getattr(expected, name)}"
    ranges = release["game_version_ranges"]
    if bool(ranges) != bool(expected.runs_on):
        yield f"the game versions are {ranges}, but it runs on {expected.runs_on}"
    for version in (*expected.runs_on, *expected.fails_on):
        if matches_game_version(version, ranges) != (version in expected.runs_on):
            yield f"the game versions {ranges} are wrong about {version}"
