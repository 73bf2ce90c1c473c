"""Pydantic field types for user input: trimmed, normalised to NFC, and storable in both databases."""

import re
import unicodedata
from typing import Annotated

from pydantic import BeforeValidator

from modyard_formats.names import clean_name

_UNSTORABLE = re.compile("[\x00\ud800-\udfff]")
_CONTROLS = re.compile("[\x01-\x08\x0b\x0c\x0e-\x1f\x7f\ufeff]")
_BREAKS = re.compile("[\t\n\x85\u2028\u2029]+")


def _paragraphs(value: object) -> object:
    if not isinstance(value, str):
        return value
    if _UNSTORABLE.search(value):
        raise ValueError("it holds a character that is not text (NUL, or half of a surrogate pair); remove it")
    text = _CONTROLS.sub("", value).replace("\r\n", "\n").replace("\r", "\n")
    # Spaces at the start stay: in Markdown they make a code block.
    return unicodedata.normalize("NFC", text).rstrip().lstrip("\n")


def _line(value: object) -> object:
    text = _paragraphs(value)
    return _BREAKS.sub(" ", text).strip() if isinstance(text, str) else text


def _name(value: object) -> object:
    text = _line(value)
    return clean_name(text) if isinstance(text, str) else text


Line = Annotated[str, BeforeValidator(_line)]
Name = Annotated[str, BeforeValidator(_name)]
"""A line that gives something its name. Use `Line` to refer to a stored name, which may not follow the rule."""
Paragraphs = Annotated[str, BeforeValidator(_paragraphs)]
