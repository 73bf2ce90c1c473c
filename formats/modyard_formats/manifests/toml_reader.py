"""Reads TOML into nodes, within limits."""

import re
import tomllib
from collections import defaultdict, deque
from typing import Any

from modyard_formats.errors import ManifestError
from modyard_formats.manifests.nodes import MAX_DEPTH, Node

# The time and memory that tomllib needs grow with the square of the number of parts in a dotted key.
_MAX_DOTS_IN_LINE = 200
_POSITION = re.compile(r"(.*) \(at (?:line ([0-9]+), column [0-9]+|end of document)\)", re.DOTALL)
_TOO_DEEP = f"it is nested more than {MAX_DEPTH} levels deep"


def parse_toml(text: str, file: str) -> Node:
    # Text pasted from a web page has no-break spaces, which tomllib does not take for spaces.
    text = text.replace("\xa0", " ")
    key_lines: defaultdict[str, deque[int]] = defaultdict(deque)
    for number, line in enumerate(text.split("\n"), 1):
        if line.count(".") > _MAX_DOTS_IN_LINE:
            raise ManifestError(f"a line can have {_MAX_DOTS_IN_LINE} full stops", number, file)
        if "=" in line:
            key_lines[line.partition("=")[0].strip()].append(number)

    def build(value: Any, key: str, depth: int) -> Node:
        """tomllib keeps the order of keys but not their lines, so the nth use of a key is given its nth line."""
        if depth > MAX_DEPTH:
            raise ManifestError(_TOO_DEEP, file=file)
        if isinstance(value, list):
            return Node([build(item, key, depth + 1) for item in value], file, None, key)
        if isinstance(value, dict):
            children = {name: build(child, name, depth + 1) for name, child in value.items()}
            return Node(children, file, next((child.line for child in children.values()), None), key)
        return Node(str(value), file, key_lines[key].popleft() if key_lines[key] else None, key)

    return build(_load(text, file), "", 0)


def _load(text: str, file: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text, parse_float=str)
    except RecursionError:
        raise ManifestError(_TOO_DEEP, file=file) from None
    except ValueError as error:
        lines = text.split("\n")
        match = _POSITION.fullmatch(str(error))
        cause, number = (match[1], int(match[2] or len(lines))) if match else ("a number is too long", 0)
        if number and "${" in lines[number - 1]:
            cause = "it has a placeholder that a build fills in; upload the built jar"
        raise ManifestError(f"it is not valid TOML ({cause[:1].lower()}{cause[1:200]})", number or None, file) from None
