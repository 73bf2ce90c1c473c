"""Renders the READMEs and the recorded portals' descriptions, and looks for what is lost without a note."""

import asyncio
import gzip
import json
import re
from collections.abc import Iterator
from html import unescape
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from modyard_chassis.text.markdown import render_with_notes
from modyard_mods.descriptions.addresses import Resolver, describe_missing
from tests.corpus.findings import Finding

_TEXT_FIELDS = ("markdown", "long_description", "description", "changelog")
# These say how a text looks, and are not meant to be read.
_SYNTAX = re.compile(
    r"</\w+>|<(a|img|p|div|h\d|iframe)\s[^>]*=[^>]*>|<br ?/?>|&\w+;|:\w+:|^ *(```|~~~).*|\[![A-Z]+\]|\[\^\w+\]"
    r"|\]\[[^\]]*\]|^\[[^\]]+\]:|\]\(#[^)]*\)",
    re.MULTILINE,
)
_ADDRESS = re.compile(r"""(?:\]\(|(?:href|src)=["'])(?:https?://)?([^\s()"'#]+)""")


def main(data: Path) -> Iterator[Finding]:
    for path in sorted(data.rglob("*")):
        if texts := _read_texts(path):
            losses = [loss for text in texts for loss in find_losses(text, *_render(text))]
            yield Finding(str(path.relative_to(data)), ", ".join(losses[:10]), passed=not losses)


def _read_texts(path: Path) -> list[str]:
    if path.is_file() and re.fullmatch(r"(readme.*|changelog.*)\.(md|txt)(\.gz)?", path.name.lower()):
        content = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
        return [content.decode(errors="replace")]
    if path.suffix == ".json" and "portals" in path.parts:
        return list(dict.fromkeys(_find_texts(json.loads(path.read_bytes()))))
    return []


def _find_texts(value: Any) -> Iterator[str]:
    for key, item in value.items() if isinstance(value, dict) else enumerate(value if isinstance(value, list) else ()):
        if key in _TEXT_FIELDS and isinstance(item, str) and item:
            yield item
        yield from _find_texts(item)


def _render(text: str) -> tuple[str, list[str]]:
    document = asyncio.run(render_with_notes(text))
    html = Resolver(source_url="https://github.com/example/example").resolve(document.html)
    return html, document.notes + describe_missing(html)


def find_losses(text: str, html: str, notes: list[str]) -> list[str]:
    """Return the typed words and addresses that neither the HTML nor a note has."""
    shown = unquote(unescape(re.sub(r"</?span[^>]*>", "", html))) + " ".join(notes)
    if any(note.startswith("HTML comments") for note in notes):
        text = re.sub(r"<!--.*?-->", "", text, flags=re.DOTALL)
    words = re.findall(r"[^\W_]{3,}", unquote(_SYNTAX.sub(" ", text)))
    addresses = [unquote(unescape(each)).rpartition("/")[2] for each in _ADDRESS.findall(text)]
    return [each for each in dict.fromkeys([*words, *addresses]) if each not in shown]
