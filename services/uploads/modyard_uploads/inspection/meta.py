"""What a meta.yml says: a version, and what the release needs. Every value is text, so that 1.10 stays 1.10."""

import json
import re

import yaml

from modyard_contracts import requirements
from modyard_uploads.inspection.refusals import Refusal, quoted

MAX_SIZE = 256 << 10
_MAX_DEPTH = 20
_MAX_VALUES = 20_000
_KEYS = ("version", *requirements.LISTS)
_OUR_KEY = re.compile(rf"""^[ \t]*["']?(?:{"|".join(_KEYS)})["']?[ \t]*:""", re.MULTILINE | re.IGNORECASE)
_NOTHING = ("", "~", "null", "Null", "NULL")

Meta = dict[str, str | list[str]]


class _Broken(Refusal):
    def __init__(self, line: int, cause: str) -> None:
        super().__init__(f"meta.yml, line {line + 1}: {cause}. Correct it, and pack the zip again.")


def read_meta(raw: bytes) -> Meta | None:
    """None for some other tool's file, sound or not. More than MAX_SIZE bytes need not be passed whole."""
    # What is not Unicode may stand in a title or a comment. In our own values it is refused.
    text = raw.decode(json.detect_encoding(raw), errors="replace").lstrip("\ufeff").rstrip("\x1a\x00")
    text = re.sub(r"\r+\n?", lambda ends: "\n" if "\n" in ends[0] else "\n" * len(ends[0]), text)
    # Text pasted from a web page is spaced with no-break spaces, and PyYAML takes no tab for a space.
    text = re.sub(r"(?m)^[ \xa0-]+|:[\xa0\t]", lambda found: re.sub(r"[\xa0\t]", " ", found[0]), text)
    text = "\n".join(line.rstrip(" \t\xa0") for line in text.split("\n"))
    try:
        if len(raw) > MAX_SIZE:
            raise Refusal(f"meta.yml is larger than {MAX_SIZE >> 10} KiB. Shorten it, and pack the zip again.")
        documents = _documents(text)
    except Refusal:
        if _OUR_KEY.search(text):
            raise
        return None
    found: dict[str, yaml.Node] = {}
    for document in documents:
        if isinstance(document, yaml.ScalarNode) and _OUR_KEY.match(document.value):
            raise _Broken(document.start_mark.line, "put a space after the colon, as in version: 1.0")
        for key, value in document.value if isinstance(document, yaml.MappingNode) else ():
            if (name := key.value.strip().lower() if isinstance(key, yaml.ScalarNode) else "") in found:
                raise _Broken(key.start_mark.line, f"“{name}” is there twice")
            if name in _KEYS:
                found[name] = value
    meta: Meta = {name: _entries(name, node) for name, node in found.items() if name != "version"}
    if "version" in found and (version := _version(found["version"])):
        meta["version"] = version
    return meta or None


def _documents(text: str) -> list[yaml.Node]:
    """As nodes, of which nothing is built: an alias is then one more reference, however many it stands for."""
    try:
        depth = 0
        for count, event in enumerate(yaml.parse(text, yaml.BaseLoader)):
            if count > _MAX_VALUES:
                raise Refusal(f"meta.yml has more than {_MAX_VALUES:,} values. Shorten it, and pack the zip again.")
            depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
            if depth > _MAX_DEPTH:
                line = event.start_mark.line if event.start_mark else 0
                raise _Broken(line, f"it is nested more than {_MAX_DEPTH} levels deep")
        return list(yaml.compose_all(text, yaml.BaseLoader))
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line if error.problem_mark else 0
        begun = f", {error.context} from line {error.context_mark.line + 1}" if error.context_mark else ""
        cause = "indent with spaces, not with tabs" if "'\\t'" in str(error.problem) else f"{error.problem}{begun}"
        raise _Broken(line, f"it is not valid YAML ({cause[:300]})") from None
    except yaml.reader.ReaderError as error:
        raise _Broken(text.count("\n", 0, error.position), "it holds a control character") from None
    except (ValueError, OverflowError):  # PyYAML's answer to an escape that is no character
        raise Refusal("meta.yml has a \\U escape that is no character. Correct it, and pack the zip again.") from None


def _text(node: yaml.Node, expected: str) -> str:
    line = node.start_mark.line
    if not isinstance(node, yaml.ScalarNode):
        raise _Broken(line, expected)
    if node.tag != yaml.BaseLoader.DEFAULT_SCALAR_TAG:
        raise _Broken(line, f"YAML reads {quoted(node.tag)} as a tag; put the whole value in quotes")
    if "\ufffd" in node.value:
        raise _Broken(line, "the text is not in UTF-8; save the file as UTF-8")
    return "" if node.style is None and node.value in _NOTHING else str(node.value).strip()


def _version(node: yaml.Node) -> str:
    version = _text(node, "the version is one value, as in version: 1.2.0")
    one_line = node.start_mark.line == node.end_mark.line or getattr(node, "style", None)
    if len(version) > requirements.MAX_VERSION or not version.isprintable() or not one_line:
        raise _Broken(node.start_mark.line, f"the version is one line of up to {requirements.MAX_VERSION} characters")
    return version


def _entries(name: str, node: yaml.Node) -> list[str]:
    items = node.value if isinstance(node, yaml.SequenceNode) else [node]
    if len(items) > requirements.MAX_IN_LIST:
        raise _Broken(node.start_mark.line, f"“{name}” can have {requirements.MAX_IN_LIST:,} entries")
    entries: list[str] = []
    for item in items:
        entry = _text(item, f"“{name}” is a list with one requirement on each line, like - mod.lib@1.0.0")
        try:
            if entries and entry.startswith(("<", ">", "!=")):  # in [mod.lib@>=1,<2], YAML takes the comma
                entry = f"{entries.pop()},{entry}"
            if item.start_mark.line != item.end_mark.line and not getattr(item, "style", None):
                raise ValueError("this entry runs on into the next line; begin each with “- ”, indented alike")
            if entry:
                entries.append(requirements.check(name, entry))
        except ValueError as error:
            raise _Broken(item.start_mark.line, str(error)) from None
    return entries
