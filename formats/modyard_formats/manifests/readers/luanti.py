"""Luanti's mods, modpacks, games and texture packs."""

import re
from collections.abc import Iterator

from modyard_formats.archives import ArchiveEntry
from modyard_formats.errors import ManifestError, quote_name
from modyard_formats.manifests.builder import ManifestBuilder
from modyard_formats.manifests.nodes import Node
from modyard_formats.manifests.package_files import PackageFiles, folder_of
from modyard_formats.manifests.package_manifest import PackageManifest
from modyard_formats.manifests.ranges import (
    Ranges,
    at_least,
    intersection,
    leading_numbers,
    series,
)

_PACK_FILES = ("modpack.conf", "modpack.txt")
_MOD_FILES = ("mod.conf", "depends.txt", "init.lua")
_KINDS = {"game": ("game.conf",), "modpack": _PACK_FILES, "mod": _MOD_FILES, "texture_pack": ("texture_pack.conf",)}
_MOD_NAME = re.compile(r"[a-z0-9_]+")
_PACK_NAME = re.compile(r"\w[\w-]*", re.ASCII)
_REPOSITORY_PREFIX = re.compile(r"^(?:minetest|luanti)-(?:mod-)?")
# What a code host or a browser adds to a name: lamp-master, lamp-1.2.0, lamp-3f2a9c1, lamp (2).
_DOWNLOAD_SUFFIX = re.compile(r"(?:-(?:master|main|v?[0-9]+|[0-9a-f]{7,40})|[-_ ]v?[0-9]+\.[0-9].*)?(?: \([0-9]+\))?$")


def read(files: PackageFiles) -> PackageManifest | None:
    for kind, names in _KINDS.items():
        if entry := files.find(*names):
            return _read_package(files, kind, entry)
    return None


def _read_package(files: PackageFiles, kind: str, entry: ArchiveEntry) -> PackageManifest:
    builder = ManifestBuilder(files, "luanti", entry, () if kind == "texture_pack" else ("dependencies", "optional"))
    conf = _read_conf(files, entry)
    builder.set(kind=kind)
    name, title = conf["name"], conf["title"]
    if kind == "game" or (kind != "mod" and not _PACK_NAME.fullmatch(name.text)):
        # Before there was `title`, `name` held it. A game's id is always the name of its folder.
        name, title = name.with_text(""), title or name
    if kind == "mod":
        _check_mod_name(builder, name)
    else:
        # Nothing depends on a pack's name, which is often its repository's.
        name = name.with_text(_REPOSITORY_PREFIX.sub("", name.text))
    if not name and not (name := name.with_text(_guess_name(files))):
        builder.warn(conf.error("nothing gives the technical name; add a line like name = my_mod to its .conf file"))
    builder.set_id(name)
    builder.set_title(title)
    builder.set_summary(conf["description"] or _read_description(files))
    builder.set_version(conf["version"])
    builder.set_license(conf["license"])
    builder.set_website(conf["website"], conf["url"])
    builder.set_icon("screenshot.png", "screenshot.jpg", "screenshot.jpeg", "menu/icon.png", "icon.png")
    lowest, highest = (conf[f"{end}_minetest_version"] or conf[f"{end}_luanti_version"] for end in ("min", "max"))
    limits = [builder.read_ranges(lowest, at_least), builder.read_ranges(highest, _up_to_series)]
    builder.set_game_versions(lowest or highest, intersection(limits))
    if kind == "mod":
        _add_dependencies(builder, files, files.root, conf)
    elif kind != "texture_pack":
        _add_contained_mods(builder, files, files.root + ("mods/" if kind == "game" else ""))
    return builder.build()


def _up_to_series(version: str) -> Ranges:
    """A mod for 5.4 also runs on 5.4.1."""
    return [(series(leading_numbers(version, 2))[1],)]


def _guess_name(files: PackageFiles) -> str:
    name = files.root.rstrip("/") or re.split(r"[/\\]", files.filename)[-1].rpartition(".")[0]
    name = _REPOSITORY_PREFIX.sub("", _DOWNLOAD_SUFFIX.sub("", name[:200].lower(), count=1))
    return re.sub(r"[^a-z0-9_]+", "_", name).strip("_")


def _check_mod_name(builder: ManifestBuilder, name: Node) -> None:
    if (text := builder.read_exact(name)) and not _MOD_NAME.fullmatch(text):
        raise name.error(f"Luanti does not load a mod named {quote_name(text)}: use only a-z, 0-9 and _")


def _read_description(files: PackageFiles) -> Node:
    entry = files.find("description.txt")
    return Node(files.read_text(entry, truncate=True), files.label(entry)) if entry else Node(None, "")


def _add_contained_mods(builder: ManifestBuilder, files: PackageFiles, top: str) -> None:
    for entry in _find_mods(files, top):
        folder, conf = folder_of(entry), _read_conf(files, entry)
        builder.provide(conf["name"] or conf.with_text(folder.split("/")[-2]))
        _add_dependencies(builder, files, folder, conf)


def _find_mods(files: PackageFiles, top: str) -> Iterator[ArchiveEntry]:
    """Yields a file of each mod in `top`. Like the game, it looks deeper only in a modpack, and skips dot folders."""
    marked = (entry for path, entry in files.entries.items() if path.rpartition("/")[2] in (*_PACK_FILES, *_MOD_FILES))
    packs = {top.lower()}
    for folder in sorted({folder_of(entry) for entry in marked} - {""}):
        parent, slash, name = folder[:-1].rpartition("/")
        if (parent + slash).lower() not in packs or name.startswith("."):
            continue
        if files.find(*_PACK_FILES, folder=folder):
            packs.add(folder.lower())
        elif entry := files.find(*_MOD_FILES, folder=folder):
            yield entry


def _add_dependencies(builder: ManifestBuilder, files: PackageFiles, folder: str, conf: Node) -> None:
    for list_name, name in _list_dependencies(files, folder, conf):
        if _PACK_NAME.fullmatch(name.text) or not builder.read_exact(name):
            builder.require(list_name, name)
        elif list_name == "optional":
            builder.warn(name.error(f"{quote_name(name.text)} is not a mod's name, so it was left out"))
        else:
            advice = "put commas between names in mod.conf, and one name on each line in depends.txt"
            raise name.error(f"{quote_name(name.text)} is not a mod's name; {advice}")


def _list_dependencies(files: PackageFiles, folder: str, conf: Node) -> Iterator[tuple[str, Node]]:
    """The game reads depends.txt only if mod.conf has neither key, not even with an empty value."""
    lists = {"dependencies": conf["depends"], "optional": conf["optional_depends"]}
    if any(node.value is not None for node in lists.values()):
        for list_name, node in lists.items():
            yield from ((list_name, node.with_text(name)) for name in node.text.split(",") if name.strip())
    elif entry := files.find("depends.txt", folder=folder):
        for number, line in enumerate(files.read_text(entry).split("\n"), 1):
            if name := line.strip().removesuffix("?"):
                yield (
                    "optional" if line.strip().endswith("?") else "dependencies",
                    Node(name, files.label(entry), number),
                )


def _read_conf(files: PackageFiles, entry: ArchiveEntry) -> Node:
    """Reads `key = value` lines, and skips any other line, as the game does. A file that is no .conf has no keys."""
    file = files.label(entry)
    values: dict[str, Node] = {}
    lines = enumerate(files.read_text(entry).split("\n") if entry.path.lower().endswith(".conf") else (), 1)
    for number, line in lines:
        key, equals_sign, value = (part.strip() for part in line.partition("="))
        if not equals_sign or key.startswith("#"):
            continue
        if value in ('"""', "{"):
            closing = "}" if value == "{" else value
            block = []
            for _, inner in lines:
                if inner.strip() == closing:
                    break
                block.append(inner)
            else:
                raise ManifestError(f"{quote_name(key)} is never closed; end it with {closing} on a line", number, file)
            value = "\n".join(block)
        values[key] = Node(value, file, number, key)
    return Node(values, file)
