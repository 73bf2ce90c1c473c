"""Reads JSON as the games do, with comments, trailing commas, single quotes, bare keys and line breaks in strings."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from modyard_formats.errors import ManifestError, quote_name
from modyard_formats.manifests.nodes import MAX_DEPTH, MAX_VALUES, Node

_TOKEN = re.compile(
    r"""(?P<space>[\s\u200b]+|//[^\n]*|/\*.*?\*/)
    |(?P<string>"(?:[^"\\]++|\\.)*+"|'(?:[^'\\]++|\\.)*+'|“[^”"]*+[”"])
    |(?P<mark>[][{}:,])
    |(?P<word>(?:\$\{[\w.]*+\}|[\w.+$%@-])++)""",
    re.VERBOSE | re.DOTALL,
)
_ESCAPE = re.compile(r"\\(u[0-9a-fA-F]{4}|.)", re.DOTALL)
_ESCAPED = {"n": "\n", "t": "\t", "r": "\r", "b": "\b", "f": "\f", '"': '"', "'": "'", "\\": "\\", "/": "/"}
# A build fills in a placeholder such as %MAJOR%, which therefore stands without quotes where a number will be.
_BARE_VALUE = re.compile(r"true|false|[-+]?[0-9.]+(?:e[-+]?[0-9]+)?|[$%@].+", re.IGNORECASE)


class _Token(NamedTuple):
    kind: str
    """`string`, `word`, `end`, or the punctuation mark itself."""
    text: str
    line: int


def parse_json(text: str, file: str) -> Node:
    """Returns the object that the file holds. Of two equal keys the last wins, as in the games."""
    return _Parser(text, file).parse()


class _Parser:
    def __init__(self, text: str, file: str) -> None:
        self._file = file
        self._tokens = self._tokenize(text)
        self._next = next(self._tokens)
        self._values = 0

    def parse(self) -> Node:
        if self._next.kind != "{":
            raise self._unexpected("“{”")
        root = self._value("", 0)
        if self._next.kind != "end":
            raise self._unexpected("the end of the file")
        return root

    def _value(self, key: str, depth: int) -> Node:
        token = self._next
        self._values += 1
        if depth > MAX_DEPTH or self._values > MAX_VALUES:
            cause = f"it has more than {MAX_VALUES:,} values, or is nested more than {MAX_DEPTH} levels deep"
            raise ManifestError(cause, token.line, self._file)
        if token.kind == "{":
            return Node(dict(self._member(depth) for _ in self._until("}")), self._file, token.line, key)
        if token.kind == "[":
            return Node([self._value(key, depth + 1) for _ in self._until("]")], self._file, token.line, key)
        is_null = token.kind == "word" and token.text == "null"
        if not (is_null or token.kind == "string" or (token.kind == "word" and _BARE_VALUE.fullmatch(token.text))):
            raise self._unexpected("a value in quotes")
        self._advance()
        return Node(None if is_null else token.text, self._file, token.line, key)

    def _member(self, depth: int) -> tuple[str, Node]:
        if self._next.kind not in ("string", "word"):
            raise self._unexpected("a key in quotes")
        key = self._advance().text
        if self._next.kind != ":":
            raise self._unexpected(f"a colon after {quote_name(key)}")
        self._advance()
        return key, self._value(key, depth + 1)

    def _until(self, closing: str) -> Iterator[None]:
        """Yields once before each item of a list or an object, and consumes the marks around the items."""
        self._advance()
        while self._next.kind != closing:
            yield
            if self._next.kind == ",":
                self._advance()
            elif self._next.kind != closing:
                raise self._unexpected(f"a comma or “{closing}”")
        self._advance()

    def _advance(self) -> _Token:
        token, self._next = self._next, next(self._tokens)
        return token

    def _unexpected(self, expected: str) -> ManifestError:
        found = "the end of the file" if self._next.kind == "end" else quote_name(self._next.text[:40])
        return ManifestError(f"it is not valid JSON (expected {expected}, found {found})", self._next.line, self._file)

    def _tokenize(self, text: str) -> Iterator[_Token]:
        position, line = 0, 1
        while position < len(text):
            if not (match := _TOKEN.match(text, position)):
                is_open = text.startswith(('"', "'", "“", "/*"), position)
                cause = "a quote or a comment is never closed" if is_open else f"a stray {quote_name(text[position])}"
                raise ManifestError(f"it is not valid JSON ({cause})", line, self._file)
            if match.lastgroup == "string":
                yield _Token("string", _unescape(match[0][1:-1]), line)
            elif match.lastgroup != "space":
                yield _Token("word" if match.lastgroup == "word" else match[0], match[0], line)
            position, line = match.end(), line + match[0].count("\n")
        yield _Token("end", "", line)


def _unescape(text: str) -> str:
    def replace(match: re.Match[str]) -> str:
        return chr(int(match[1][1:], 16)) if len(match[1]) > 1 else _ESCAPED.get(match[1], match[0])

    if "\\" not in text:
        return text
    # The round trip joins the two halves of a surrogate pair, and replaces a half that stands alone.
    return _ESCAPE.sub(replace, text).encode("utf-16", "surrogatepass").decode("utf-16", "replace")
