"""KSP-AVC's .version file, which mods for Kerbal Space Program have. It lists no dependencies."""

import re
from collections import Counter
from unicodedata import normalize

from modyard_formats.archives import ArchiveEntry
from modyard_formats.errors import ManifestError
from modyard_formats.manifests.builder import ManifestBuilder
from modyard_formats.manifests.json_reader import parse_json
from modyard_formats.manifests.nodes import Node
from modyard_formats.manifests.package_files import PackageFiles
from modyard_formats.manifests.package_manifest import PackageManifest
from modyard_formats.manifests.ranges import (
    Ranges,
    at_least,
    exactly,
    intersection,
    leading_numbers,
    series,
)
from modyard_formats.requirements import Bound

_SUFFIX = ".version"
_PARTS = ("MAJOR", "MINOR", "PATCH", "BUILD")
_WILDCARDS = ("", "-1", "*", "any")


def read(files: PackageFiles) -> PackageManifest | None:
    candidates = [entry for path, entry in files.entries.items() if path.endswith(_SUFFIX) and _stem(entry)]
    if not candidates:
        return None
    entry = _choose(files, candidates)
    mod = parse_json(files.read_text(entry), files.label(entry))
    builder = ManifestBuilder(files, "ksp", entry)
    if len({_stem(each) for each in candidates}) > 1:
        builder.warn(ManifestError("of several .version files, this was taken for the mod's own", file=mod.file))
    builder.set_id(mod.with_text(re.sub(r"[^\w.-]+", "", normalize("NFKC", _stem(entry))).strip(".-")))
    builder.set_title(mod["NAME"])
    builder.set_version(_join_parts(builder, mod["VERSION"]))
    builder.set_website(_find_repository(mod["GITHUB"]), mod["DOWNLOAD"])
    builder.set_source(_find_repository(mod["GITHUB"]))
    lowest, highest, exact = (_join_parts(builder, mod[f"KSP_VERSION{end}"]) for end in ("_MIN", "_MAX", ""))
    if lowest or highest:
        limits = [builder.read_ranges(lowest, at_least), builder.read_ranges(highest, _up_to)]
        builder.set_game_versions(lowest or highest, intersection(limits))
    else:
        builder.set_game_versions(exact, builder.read_ranges(exact, _only))
    return builder.build()


def _stem(entry: ArchiveEntry) -> str:
    return entry.path.rpartition("/")[2][: -len(_SUFFIX)]


def _choose(files: PackageFiles, candidates: list[ArchiveEntry]) -> ArchiveEntry:
    """Mods often bundle the libraries that they need. The mod itself is named like the archive, or has most files."""

    def simplify(name: str) -> str:
        return re.sub(r"[\W_]", "", name.lower())

    def mod_folder(path: str) -> str:
        return path.lower().removeprefix(files.root.lower()).rpartition("gamedata/")[2].partition("/")[0]

    names = simplify(f"{files.filename} {files.root}")
    sizes = Counter(map(mod_folder, files.entries))

    def rank(entry: ArchiveEntry) -> tuple[int, int, int]:
        stem = simplify(_stem(entry))
        return len(stem) if stem in names else 0, sizes[mod_folder(entry.path)], -entry.path.count("/")

    return max(candidates, key=rank)


def _join_parts(builder: ManifestBuilder, version: Node) -> Node:
    """Returns the version as text, up to its first wildcard. A build number of 0 is left out, as KSP-AVC does."""
    if version.is_mapping:
        parts = [version[key].text.removesuffix(".0") for key in _PARTS]
        parts = parts[:3] if parts[3] == "0" else parts
    else:
        parts = version.text.split(".")
    count = next((index for index, part in enumerate(parts) if part.lower() in _WILDCARDS), len(parts))
    return version.with_text(builder.read_exact(version.with_text(".".join(parts[:count]))))


def _up_to(version: str) -> Ranges:
    return [(Bound("<=", version) if version.count(".") > 1 else series(version)[1],)]


def _only(version: str) -> Ranges:
    """1.12 stands for every 1.12.x. The game's build number tells players nothing."""
    return exactly(leading_numbers(version, 3)) if version.count(".") > 1 else [series(version)]


def _find_repository(github: Node) -> Node:
    owner, name = (github["USERNAME"].text, github["REPOSITORY"].text) if github.is_mapping else ("", "")
    # Many files keep the template's YourGitHubUserName.
    is_real = owner and name and not owner.startswith("YourGitHub")
    return github.with_text(f"https://github.com/{owner}/{name}" if is_real else "")
