"""meta.yml, which says what a folder or a zip holds, and the reading of YAML as people save it."""

import codecs
import re
from collections.abc import Hashable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import yaml

from modyard_client.definitions import RELATIONS, Definition, Release
from modyard_client.requirements import BadRequirement, parse
from modyard_client.versions import REPLACEABLE, UNVERSIONED

META = "meta.yml"
MAX_BYTES = 256 * 1024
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
    try:
        documents = [found for found in yaml.load_all(_decode(data), _TextLoader) if found is not None] or [{}]
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise BadYaml(
            f"Line {line} is not valid YAML: {error.problem}. "
            "Indent with spaces, and put 'single quotes' round a value with backslashes or punctuation."
        ) from error
    except (yaml.YAMLError, RecursionError) as error:
        raise BadYaml("The file holds control characters, or is nested too deeply. Save it as plain text.") from error
    if len(documents) > 1 or not isinstance(documents[0], dict):
        raise BadYaml("The file must be one set of `key: value` lines, with a space after each colon.")
    return documents[0]


def _decode(data: bytes) -> str:
    unmarked = "utf-16-be" if data[:1] == b"\0" else "utf-16-le" if data[1:2] == b"\0" else "utf-8"
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), unmarked)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise BadYaml(f"Line {line} is not {encoding.upper()}. Save the file as UTF-8.") from error
    text = re.sub(r"\r*\n|\r", "\n", text.replace("\ufeff", "").rstrip("\x1a\0"))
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
