"""Reads YAML as people save it, within limits. Every value stays text, so 1.10 is not 1.1 and `no` is not false."""

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import yaml

from modyard_formats.errors import ManifestError

MAX_SIZE = 256 << 10
MISSING_SPACE = "put a space after the colon, as in version: 1.0"
_MAX_DEPTH = 20
_MAX_VALUES = 20_000
_MAX_EXPANDED_SIZE = 2 * MAX_SIZE
_NULLS = ("", "~", "null", "Null", "NULL")


def decode_text(data: bytes) -> str:
    """Decodes UTF-8, UTF-16 or UTF-32, and tidies white space. A byte that cannot be decoded becomes U+FFFD."""
    text = data.decode(json.detect_encoding(data), errors="replace").replace("\ufeff", "").rstrip("\x1a\x00")
    text = re.sub(r"\r+\n?", lambda match: "\n" if "\n" in match[0] else "\n" * len(match[0]), text)
    # Text pasted from a web page has no-break spaces. PyYAML accepts neither those nor tabs in place of a space.
    text = re.sub(r"(?m)^[ \xa0-]+|:[\xa0\t]", lambda match: re.sub(r"[\xa0\t]", " ", match[0]), text)
    return "\n".join(line.rstrip(" \t\xa0") for line in text.split("\n"))


def parse_documents(data: bytes) -> list[yaml.Node]:
    """Returns the documents that are not empty, as nodes. An alias is a reference there, so it takes no memory."""
    if len(data) > MAX_SIZE:
        raise ManifestError(f"it is larger than {MAX_SIZE >> 10} KiB")
    text = decode_text(data)
    with _translate_errors(text):
        _check_limits(text)
        return [node for node in yaml.compose_all(text, yaml.BaseLoader) if not is_null(node)]


def load_mapping(data: bytes) -> dict[str, Any]:
    """Loads a whole file as nested dicts and lists of text, with None for an empty value. An empty file gives {}."""
    documents = parse_documents(data)
    if len(documents) > 1 or not all(isinstance(document, yaml.MappingNode) for document in documents):
        raise ManifestError("it must be one set of `key: value` lines, with a space after each colon")
    mapping: dict[str, Any] = _ValueBuilder().build(documents[0]) if documents else {}
    return mapping


def is_null(node: yaml.Node) -> bool:
    return isinstance(node, yaml.ScalarNode) and node.style is None and node.value in _NULLS


def line_number(node: yaml.Node) -> int:
    return int(node.start_mark.line) + 1


def check_decoded(node: yaml.ScalarNode) -> None:
    if "\ufffd" in node.value:
        raise ManifestError("the text is not in UTF-8; save the file as UTF-8", line_number(node))


class _ValueBuilder:
    """Builds values from nodes. Each alias is written out, so the size is counted: a few lines can mean millions."""

    def __init__(self) -> None:
        self._size = 0

    def build(self, node: yaml.Node, depth: int = 0) -> Any:
        self._size += 1 + (len(node.value) if isinstance(node, yaml.ScalarNode) else 0)
        if self._size > _MAX_EXPANDED_SIZE or depth > _MAX_DEPTH:
            raise ManifestError("its aliases (*name) stand for too much; write the values out")
        if isinstance(node, yaml.ScalarNode):
            check_decoded(node)
            return None if is_null(node) else node.value
        if isinstance(node, yaml.SequenceNode):
            return [self.build(item, depth + 1) for item in node.value]
        mapping = {}
        for key_node, value_node in node.value:
            if not isinstance(key := self.build(key_node, depth + 1), str):
                raise ManifestError("a key must be plain text", line_number(key_node))
            if key in mapping:
                raise ManifestError(f"“{key}” is there twice", line_number(key_node))
            mapping[key] = self.build(value_node, depth + 1)
        return mapping


def _check_limits(text: str) -> None:
    depth = 0
    for count, event in enumerate(yaml.parse(text, yaml.BaseLoader)):
        if count > _MAX_VALUES:
            raise ManifestError(f"it has more than {_MAX_VALUES:,} values")
        depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
        if depth > _MAX_DEPTH:
            line = event.start_mark.line if event.start_mark else 0
            raise ManifestError(f"it is nested more than {_MAX_DEPTH} levels deep", line + 1)


@contextmanager
def _translate_errors(text: str) -> Iterator[None]:
    try:
        yield
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line if error.problem_mark else 0
        raise ManifestError(f"it is not valid YAML ({_describe_syntax_error(error)[:300]})", line + 1) from None
    except yaml.reader.ReaderError as error:
        raise ManifestError("it holds a control character", text.count("\n", 0, error.position) + 1) from None
    except (ValueError, OverflowError):  # PyYAML raises these for an escape beyond the range of Unicode.
        raise ManifestError("it has a \\U escape that is not a character") from None


def _describe_syntax_error(error: yaml.MarkedYAMLError) -> str:
    if "'\\t'" in str(error.problem):
        return "indent with spaces, not with tabs"
    context = f", {error.context} from line {error.context_mark.line + 1}" if error.context_mark else ""
    advice = "; put single quotes around a value with backslashes" if "escape" in str(error.problem) else ""
    return f"{error.problem}{context}{advice}"
