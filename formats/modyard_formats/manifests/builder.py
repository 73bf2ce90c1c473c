"""Collects what a reader finds, and applies the rules that are the same for every format."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any
from urllib.parse import urlsplit

from modyard_formats import requirements
from modyard_formats.archives import ArchiveEntry
from modyard_formats.errors import ManifestError, quote_name
from modyard_formats.manifests.nodes import Node
from modyard_formats.manifests.package_files import PackageFiles, folder_of
from modyard_formats.manifests.package_manifest import PackageManifest
from modyard_formats.manifests.ranges import ANY, MAX_RANGES, Ranges
from modyard_formats.names import (
    NOTHING_VISIBLE,
    has_visible_character,
    remove_direction_controls,
)
from modyard_formats.requirements import Alternative, Bound

MAX_WARNINGS = 20
MAX_TITLE = 200
MAX_SUMMARY = 500
MAX_ADDRESS = 2000
MAX_GAME_VERSION = 64
_PLACEHOLDER = re.compile(r"\$[{(]?[A-Za-z_][\w.]*[})]?|%[A-Za-z_][\w.]*%|@[A-Za-z_][\w.]*@|#?\{\{? ?[\w.]+ ?\}\}?#?")
_NATIVE_ID = re.compile(r"\w(?:[\w .+'()&!-]*[\w+')!-])?")
# The colour and style codes of terminals, Minecraft, Factorio and Unity, in that order.
_PART_OF_WRITING = re.compile("[\u061c\u200c-\u200f\U0001f000-\U0001faff\U000e0020-\U000e007f]")
"""What `isprintable` rejects but scripts and emoji need: joiners, direction marks, new emoji, and the tags of flags."""
_STYLE_CODE = re.compile(
    r"\x1b\[[0-9;]*m|§[0-9a-fk-or]|\[/?(?:color|font)(?:=[^][]{0,40})?\]|</?(?:b|i|size|color)(?:=[^<>]{0,40})?>"
)
_IMAGE_TYPES = (".png", ".jpg", ".jpeg", ".webp", ".gif")


class ManifestBuilder:
    """A fault in what decides whether the game loads the mod is an error. A fault in a text is only a warning."""

    def __init__(self, files: PackageFiles, format_name: str, entry: ArchiveEntry, lists: Iterable[str] = ()) -> None:
        """`lists` names the lists of requirements that the format has."""
        self._files = files
        self._entry = entry
        self._manifest = PackageManifest(format_name, entry.path)
        self._lists: dict[str, dict[tuple[Alternative, ...], None]] = {name: {} for name in lists}
        self._warnings: dict[str, None] = {}

    def set(self, **fields: Any) -> None:
        self._manifest = replace(self._manifest, **fields)

    def warn(self, problem: ManifestError) -> None:
        if len(self._warnings) < MAX_WARNINGS:
            self._warnings[problem.describe()] = None

    def read_exact(self, node: Node) -> str:
        """Returns an id, a version or a range. A placeholder gives a warning and no text."""
        if _PLACEHOLDER.search(node.text):
            self._warn_of_placeholder(node)
            return ""
        if "\ufffd" in node.text:
            raise node.error("the text is not in UTF-8; save the file as UTF-8")
        return node.text

    def read_ranges(self, node: Node, parse: Callable[[str], Ranges]) -> Ranges:
        try:
            return parse(text) if (text := self.read_exact(node)) else ANY
        except ValueError:
            raise node.error(f"{quote_name(node.text)} is not a version or a range that the game reads") from None

    def set_id(self, node: Node) -> None:
        if not (native_id := self.read_exact(node)):
            return
        # The id becomes the name of a file or a folder on the player's machine.
        is_plain = _NATIVE_ID.fullmatch(native_id) and unicodedata.is_normalized("NFKC", native_id)
        if len(native_id) > requirements.MAX_NAME or not is_plain or not has_visible_character(native_id):
            cause = f"use up to {requirements.MAX_NAME} plain letters, digits, _ . and -"
            raise node.error(f"{quote_name(native_id)} cannot be a mod's id: {cause}")
        self.set(native_id=native_id)
        if requirements.to_name(native_id) != native_id:
            self.provide(node)

    def set_version(self, node: Node) -> None:
        version = self.read_exact(node)
        if len(version) > requirements.MAX_VERSION or not version.isprintable():
            raise node.error(f"the version is one line of up to {requirements.MAX_VERSION} characters")
        if version and not has_visible_character(version):
            raise node.error(f"the version cannot be used: {NOTHING_VISIBLE}")
        self.set(version=version or None)

    def set_title(self, node: Node) -> None:
        self.set(title=self._read_prose(node, MAX_TITLE))

    def set_summary(self, node: Node) -> None:
        self.set(summary=self._read_prose(node, MAX_SUMMARY))

    def set_license(self, node: Node) -> None:
        self.set(license=self._read_prose(node, MAX_TITLE))

    def set_website(self, *candidates: Node) -> None:
        self._set_address("website", candidates)

    def set_source(self, *candidates: Node) -> None:
        self._set_address("source_url", candidates)

    def set_issue_tracker(self, *candidates: Node) -> None:
        self._set_address("issues_url", candidates)

    def _set_address(self, field: str, candidates: Iterable[Node]) -> None:
        for node in candidates:
            if text := self._read_prose(node, MAX_ADDRESS + 2):
                if _is_web_address(address := text if "://" in text else f"https://{text}"):
                    self.set(**{field: address})
                    return
                self.warn(node.error(f"{quote_name(text)} is not a web address, so it was left out"))

    def set_icon(self, *paths: str, folder: str | None = None) -> None:
        images = [path.removeprefix("./").lstrip("/") for path in paths if path.lower().endswith(_IMAGE_TYPES)]
        if entry := self._files.find(*images, folder=folder):
            self.set(icon=entry.path)

    def set_game_versions(self, node: Node, ranges: Ranges) -> None:
        versions = [bound.version for bounds in ranges for bound in bounds]
        if len(ranges) > MAX_RANGES or len(versions) > 2 * MAX_RANGES:
            raise node.error(f"it can name {MAX_RANGES} versions of the game")
        if not all(len(version) <= MAX_GAME_VERSION and _is_readable(version) for version in versions):
            raise node.error(f"a version of the game is one line of up to {MAX_GAME_VERSION} characters")
        texts = (",".join(map(str, _as_range(bounds))) for bounds in ranges)
        self.set(game_version_ranges=() if () in ranges else tuple(dict.fromkeys(texts)))

    def require(self, list_name: str, name: Node, ranges: Ranges = ANY) -> None:
        self.require_any(list_name, [(name, ranges)])

    def require_any(self, list_name: str, choices: list[tuple[Node, Ranges]]) -> None:
        """Adds one requirement, which any of the choices meets."""
        alternatives = tuple(
            Alternative(requirements.to_name(name), _as_range(bounds))
            for node, ranges in choices
            if (name := self.read_exact(node))
            for bounds in ranges
        )
        if not alternatives:
            return
        node, entries = choices[0][0], self._lists.setdefault(list_name, {})
        try:
            requirements.check(list_name, _format(alternatives))
        except requirements.RequirementError as error:
            raise node.error(str(error)) from None
        if len(entries) == requirements.MAX_IN_LIST and alternatives not in entries:
            raise node.error(f"a release can have {requirements.MAX_IN_LIST:,} entries in “{list_name}”")
        entries[alternatives] = None

    def provide(self, name: Node) -> None:
        self.require("provides", name)

    def build(self) -> PackageManifest:
        """Leaves out the requirements that the archive meets by itself, and optional ones that are also required."""
        own = {requirements.to_name(self._manifest.native_id or "").lower(), *self._names_in("provides")}
        left_out = {"provides": set(), "optional": own | self._names_in("dependencies")}
        for list_name, entries in self._lists.items():
            names = left_out.get(list_name, own)
            kept = (entry for entry in entries if not any(each.name.lower() in names for each in entry))
            self.set(**{list_name: tuple(map(_format, kept))})
        readme = self._files.find_readme(folder_of(self._entry))
        return replace(self._manifest, readme=readme.path if readme else None, warnings=tuple(self._warnings))

    def _names_in(self, list_name: str) -> frozenset[str]:
        return frozenset(each.name.lower() for entry in self._lists.get(list_name, ()) for each in entry)

    def _read_prose(self, node: Node, max_length: int) -> str | None:
        """Returns the first paragraph as one line."""
        if not node:
            return None
        if not isinstance(node.value, str):
            self.warn(node.error(f"{node.label} is not text, so it was left out"))
            return None
        if "${" in node.text or _PLACEHOLDER.fullmatch(node.text):
            self._warn_of_placeholder(node)
            return None
        paragraph = " ".join(re.split(r"\n[^\S\n]*\n", _STYLE_CODE.sub("", node.text).strip(), maxsplit=1)[0].split())
        if "\ufffd" in paragraph:
            self.warn(node.error(f"{node.label} is not in UTF-8, so it was left out; save the file as UTF-8"))
            return None
        if paragraph and not has_visible_character(paragraph):
            self.warn(node.error(f"{node.label} has only characters that cannot be seen, so it was left out"))
            return None
        shown = remove_direction_controls(paragraph)
        visible = "".join(char for char in shown if char.isprintable() or _PART_OF_WRITING.match(char))
        text = unicodedata.normalize("NFC", visible).strip(" \u200c\u200d")
        return (text if len(text) <= max_length else text[: max_length - 1].rsplit(" ", 1)[0] + "…") or None

    def _warn_of_placeholder(self, node: Node) -> None:
        self.warn(node.error(f"{quote_name(node.text)} has a placeholder that a build fills in, so it was left out"))


def _is_readable(version: str) -> bool:
    return version.isprintable() and has_visible_character(version)


def _as_range(bounds: tuple[Bound, ...]) -> tuple[Bound, ...]:
    """In our notation an exact version stands alone, so next to other bounds it becomes two."""
    if len(bounds) == 1:
        return bounds
    return tuple(
        each
        for bound in bounds
        for each in ((bound,) if bound.operator else (Bound(">=", bound.version), Bound("<=", bound.version)))
    )


def _format(alternatives: tuple[Alternative, ...]) -> str:
    return " | ".join(map(str, alternatives))


def _is_web_address(address: str) -> bool:
    try:
        parts = urlsplit(address)
        has_host = "." in (parts.hostname or "").strip(".") and parts.username is None and parts.port != 0
    except ValueError:
        return False
    return parts.scheme in ("http", "https") and has_host and " " not in address and len(address) <= MAX_ADDRESS
