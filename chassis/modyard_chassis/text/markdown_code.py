"""Renders blocks of code, coloured by `highlighter`."""

import json
import re
import subprocess
import sys
from collections.abc import Sequence
from functools import cache
from html import escape
from typing import Any

from markdown_it import MarkdownIt
from markdown_it.rules_core import StateCore
from markdown_it.token import Token
from pygments.lexers import get_all_lexers

from modyard_chassis.observability.logs import log
from modyard_chassis.text import highlighter
from modyard_chassis.text.markdown_notes import Note

MAX_HIGHLIGHTED = 30_000
"""Characters in one text. Colours make the HTML up to twenty times as long."""
MAX_HIGHLIGHTED_IN_MESSAGE = 4000
CODE_CLASSES = {"span": set(highlighter.CLASSES.values())}

_TIMEOUT_SECONDS = 20
_LANGUAGES = {"conf": "ini", "jsonc": "json", "json5": "json", "yml": "yaml", "gradle": "groovy", "cmd": "batch"}
_PLAIN = {"", "text", "txt", "plain", "plaintext", "none", "log", "raw"}


def add_code(parser: MarkdownIt) -> MarkdownIt:
    parser.core.ruler.push("highlight", _highlight)
    parser.add_render_rule("fence", _render_fence)
    return parser


@cache
def _list_languages() -> set[str]:
    return {alias for _, aliases, *_ in get_all_lexers(plugins=False) for alias in aliases}


def _highlight(state: StateCore) -> None:
    room = MAX_HIGHLIGHTED if state.md.options["html"] else MAX_HIGHLIGHTED_IN_MESSAGE
    blocks: list[tuple[str, Token]] = []
    for token in (each for each in state.tokens if each.type == "fence"):
        name, *more = re.split(r"[\s,:]", token.info.strip().lower())
        language = _LANGUAGES.get(name, name)
        is_known = language not in _PLAIN and language in _list_languages()
        if language in ("mermaid", "math"):
            state.env["notes"].add(Note.DIAGRAM, language)
        # People also start their code, or put its file's name, on the line of the fence.
        if more or not (is_known or language in _PLAIN):
            token.meta["title"] = token.info.strip()
        if is_known and len(token.content) <= room:
            room -= len(token.content)
            blocks.append((language, token))
    if blocks:
        lines = _run_highlighter([(language, token.content) for language, token in blocks])
        for (_, token), line in zip(blocks, lines, strict=False):
            token.meta["html"] = json.loads(line)


def _run_highlighter(blocks: list[tuple[str, str]]) -> list[bytes]:
    """Return a line for each block that was finished in time. The others stay plain."""
    command = [sys.executable, "-P", highlighter.__file__]
    try:
        done = subprocess.run(command, input=json.dumps(blocks).encode(), capture_output=True, timeout=_TIMEOUT_SECONDS)
    except (OSError, subprocess.TimeoutExpired) as error:
        log.warning("code was not highlighted", cause=type(error).__name__)
        return []
    return done.stdout.split(b"\n")[:-1]


def _render_fence(_renderer: Any, tokens: Sequence[Token], index: int, *_: Any) -> str:
    token = tokens[index]
    title = f'<p class="code-title">{escape(token.meta["title"])}</p>\n' if "title" in token.meta else ""
    return f"{title}<pre><code>{token.meta.get('html') or escape(token.content)}</code></pre>\n"
