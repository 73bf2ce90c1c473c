"""meta.yml, which says what a folder or a zip holds, and the reading of YAML as people save it."""

import codecs
import re
from collections.abc import Hashable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import yaml

from modyard_client.elements.definitions import RELATIONS, Definition, Release
from modyard_client.elements.requirements import BadRequirement, parse
from modyard_formats.versions import REPLACEABLE, UNVERSIONED

META = "meta.yml"
MAX_BYTES = 256 * 1024
_MAX_DEPTH = 20
_MAX_VALUES = 20_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_TEXTS = ("id", "slug", "title", "summary", "version", "content_version")
_LISTS = ("earlier_versions", "game_versions", *RELATIONS)


class BadYaml(ValueError):
    """The message does not name the file, which only the caller knows."""


class _TextLoader(yaml.BaseLoader):
    """Every scalar stays text, so that 1.10 is not 1.1 and `no` is not false."""

    def construct_scalar(self, node: Any) -> Any:
        is_nothing = node.style is None and node.value in ("", "~", "null", "Null", "NULL")
        return None if is_nothing else super().construct_scalar(node)

    def construct_mapping(self, node: Any, deep: bool = False) -> dict[Hashable, Any]:
        mapping = super().construct_mapping(node, deep)
        seen = set()
        for key, _ in node.value:
            if key.value in seen:
                raise BadYaml(f"Line {key.start_mark.line + 1} gives {key.value!r} a second time. Keep one of them.")
            seen.add(key.value)
        return mapping


def load_yaml(data: bytes) -> dict[str, Any]:
    """A mapping whose leaves are all text, or None where nothing was written. An empty file is an empty mapping."""
    if len(data) > MAX_BYTES:
        raise BadYaml(f"The file is larger than {MAX_BYTES // 1024} KiB.")
    text = _decode(data)
    try:
        _check_extent(text)
        documents = [found for found in yaml.load_all(text, _TextLoader) if found is not None] or [{}]
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise BadYaml(
            f"Line {line} is not valid YAML: {error.problem}. "
            "Indent with spaces, and put 'single quotes' round a value with backslashes or punctuation."
        ) from error
    except BadYaml:
        raise
    except (yaml.YAMLError, ValueError, OverflowError) as error:  # the last two: an escape that is no character
        raise BadYaml("The file holds control characters. Save it as plain text.") from error
    if len(documents) > 1 or not isinstance(documents[0], dict):
        raise BadYaml("The file must be one set of `key: value` lines, with a space after each colon.")
    return documents[0]


def _check_extent(text: str) -> None:
    """Before anything is built. An alias counts as all that it stands for, so a few lines cannot become millions."""
    size = 0
    anchored: dict[str | None, int] = {}
    begun: list[tuple[str | None, int]] = []
    for count, event in enumerate(yaml.parse(text, yaml.BaseLoader)):
        if isinstance(event, yaml.CollectionStartEvent):
            begun.append((event.anchor, size))
            size += 1
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, size_before = begun.pop()
            anchored[anchor] = size - size_before
        elif isinstance(event, yaml.ScalarEvent):
            anchored[event.anchor] = len(event.value) + 1
            size += len(event.value) + 1
        elif isinstance(event, yaml.AliasEvent):
            size += anchored.get(event.anchor, 0)
        if len(begun) > _MAX_DEPTH:
            raise BadYaml(f"The file is nested too deeply: more than {_MAX_DEPTH} levels.")
        if count > _MAX_VALUES:
            raise BadYaml(f"The file has more than {_MAX_VALUES:,} values. Shorten it.")
        if size > 2 * MAX_BYTES:
            raise BadYaml("The file's aliases (*name) stand for too much. Write the values out.")


def _decode(data: bytes) -> str:
    unmarked = "utf-16-be" if data[:1] == b"\0" else "utf-16-le" if data[1:2] == b"\0" else "utf-8"
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), unmarked)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise BadYaml(f"Line {line} is not {encoding.upper()}. Save the file as UTF-8.") from error
    text = re.sub(
        r"\r+\n?",
        lambda ends: "\n" if "\n" in ends[0] else "\n" * len(ends[0]),
        text.replace("\ufeff", "").rstrip("\x1a\0"),
    )
    # Text pasted from a web page is spaced with no-break spaces, which YAML would take for part of a key.
    text = re.sub(r"(?m)^[ \xa0-]+|:\xa0", lambda found: found[0].replace("\xa0", " "), text)
    return re.sub(r"(?m)(?<![ \t\xa0])[ \t\xa0]+$", "", text).replace(":\t", ": ")


@dataclass(frozen=True)
class Meta:
    """Every key may be missing from the file, and keys that are not ours are passed over."""

    id: str = ""
    slug: str = ""
    title: str = ""
    summary: str = ""
    version: str = ""
    content_version: str = ""
    earlier_versions: tuple[str, ...] = ()
    game_versions: tuple[str, ...] = ()
    dependencies: tuple[str, ...] = ()
    optional: tuple[str, ...] = ()
    conflicts: tuple[str, ...] = ()
    provides: tuple[str, ...] = ()

    @classmethod
    def of(cls, definition: Definition, release: Release) -> Self:
        content = "" if release.content_version == release.version else release.content_version
        lists = {name: getattr(release, name) for name in _LISTS}
        return cls(definition.id, definition.slug, definition.title, "", release.version, content, **lists)

    def definition(self, location: Path | None = None) -> Definition:
        version = self.version or UNVERSIONED
        lists = {name: getattr(self, name) for name in _LISTS}
        release = Release(
            version, self.content_version or version, replaceable=version in REPLACEABLE, location=location, **lists
        )
        return Definition(self.id, self.slug, self.title or self.id, self.summary, version, (release,))


def read_meta(data: bytes) -> Meta:
    given = {str(key).strip().casefold(): value for key, value in load_yaml(data).items()}
    fields: dict[str, Any] = {name: _text(name, given.get(name)) for name in _TEXTS}
    for name in _LISTS:
        entries = given[name] if isinstance(given.get(name), list) else [given.get(name)]
        fields[name] = tuple(filter(None, (_text(name, entry) for entry in entries)))
    for name in RELATIONS:
        try:
            fields[name] = tuple(str(parse(entry)) for entry in _rejoined(fields[name]))
        except BadRequirement as error:
            raise BadYaml(f"Under `{name}`: {error}") from error
    return Meta(**fields)


def write_meta(meta: Meta) -> bytes:
    fields = {name: list(value) if name in _LISTS else value for name, value in vars(meta).items() if value}
    return yaml.safe_dump(fields, sort_keys=False, allow_unicode=True, encoding="utf-8", width=1000)


def _text(name: str, value: object) -> str:
    if not isinstance(value, str | None):
        raise BadYaml(f"`{name}` must be {'a list of plain lines' if name in _LISTS else 'one plain value'}.")
    return (value or "").replace("\xa0", " ").strip()


def _rejoined(entries: tuple[str, ...]) -> list[str]:
    """In `[mod.lib@>=1,<2]` YAML takes the range's comma for its own."""
    joined: list[str] = []
    for entry in entries:
        if joined and entry.startswith(("<", ">", "!=")):
            joined[-1] += f",{entry}"
        else:
            joined.append(entry)
    return joined
