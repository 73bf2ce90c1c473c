"""GitHub's dialect of Markdown, changed wherever it would drop words or take prose for markup."""

import re
from collections.abc import Sequence
from contextlib import suppress
from html import escape
from itertools import pairwise
from typing import Any

from markdown_it import MarkdownIt
from markdown_it.rules_block import StateBlock, paragraph, reference, table
from markdown_it.rules_block.table import escapedSplit, getLine
from markdown_it.rules_core import StateCore
from markdown_it.rules_inline import StateInline
from markdown_it.token import Token
from mdit_py_plugins.footnote import footnote_plugin
from rich.emoji import Emoji, NoEmoji

from modyard_chassis.text.markdown_links import make_anchor_name
from modyard_chassis.text.markdown_notes import Note

DIALECT_CLASSES = {
    "div": {
        "markdown-alert",
        *(f"markdown-alert-{kind}" for kind in ["note", "tip", "important", "warning", "caution"]),
    },
    "p": {"markdown-alert-title", "code-title"},
    "li": {"task-list-item"},
    "ol": {"footnotes"},
}
_DEEPEST_LEVEL = 18
"""The parser drops what is nested 20 levels deep, and a list adds two levels."""

_SCHEME = re.compile(r"([a-z][a-z0-9+.-]*):", re.IGNORECASE)
# BBCode's list item would start emphasis, and <name@version> would become an email address.
_LITERAL = re.compile(r"\[\*\]|<[\w.+-]{1,64}@[\w-]{1,64}>")
_BBCODE = re.compile(r"\[/(b|i|u|url|img|list|code|quote|size|color|center|spoiler)\]", re.IGNORECASE)
# Item names such as default:apple:2 have no emoji in them.
_SHORTCODE = re.compile(r"(?<!\w):([a-z0-9_+-]{1,40}):(?!\w)")


def is_allowed_address(address: str) -> bool:
    scheme = _SCHEME.match(re.sub(r"[\x00-\x20]", "", address))
    return scheme is None or scheme[1].lower() in ("http", "https", "mailto")


class _Parser(MarkdownIt):
    def validateLink(self, url: str) -> bool:
        """A link that is refused here is shown as typed, such as the placeholder `<mod:item>`."""
        return is_allowed_address(url)


def build_parser(**options: bool) -> MarkdownIt:
    dialect = {"tasklists": True, "alerts": True, "inline_definitions": True, "store_labels": True}
    parser = _Parser("gfm-like", dialect | options).use(footnote_plugin, inline=False)
    _link_only_addresses(parser)
    parser.block.ruler.before("table", "deepest", _read_deepest)
    parser.block.ruler.at("table", _read_table, {"alt": ["paragraph", "reference"]})
    parser.block.ruler.at("reference", _read_definition)
    parser.inline.ruler.before("link", "literal", _read_literal)
    parser.core.ruler.before("footnote_tail", "unused_definitions", _show_unused_definitions)
    parser.core.ruler.before("footnote_tail", "unused_footnotes", _show_unused_footnotes)
    parser.core.ruler.push("finish_text", _finish_text)
    for name in ("definition", "list_item_open", *_FOOTNOTE_MARKUP):
        parser.add_render_rule(name, _render_token)
    return parser


def _link_only_addresses(parser: MarkdownIt) -> None:
    """`install.sh` and `README.md` end in country codes, so a bare name is a link only if it starts with `www.`."""
    linkify: Any = parser.linkify

    def measure(_: Any, text: str, position: int) -> int:
        # No address is longer than this, and a text full of `www.` must not be copied for each one.
        candidate = f"http://www.{text[position : position + 2000]}"
        length = linkify.test_schema_at(candidate, "http:", len("http:"))
        return max(0, int(length) - len("//www."))

    def normalize(_: Any, match: Any) -> None:
        match.url = f"https://{match.url}"

    linkify.set({"fuzzy_link": False}).add("ftp:", None).add("//", None)
    linkify.add("www.", {"validate": measure, "normalize": normalize})


def _read_deepest(state: StateBlock, start: int, end: int, silent: bool) -> bool:
    if state.level < _DEEPEST_LEVEL:
        return False
    if getLine(state, start).strip("> "):
        return paragraph(state, start, end, silent)
    state.line = start + 1
    return True


def _read_table(state: StateBlock, start: int, end: int, silent: bool) -> bool:
    """A row's extra cells join its last one. Most come from a `|` that was meant as text, as in `on|off`."""
    first = len(state.tokens)
    if not table(state, start, end, silent):
        return False
    cells: list[Token] = []
    for token in state.tokens[first:]:
        if token.type in ("th_open", "td_open") and (style := token.attrs.pop("style", None)):
            token.attrs["align"] = str(style).removeprefix("text-align:")
        elif token.type == "inline":
            cells.append(token)
        elif token.type == "tr_close" and cells and cells[0].map:
            typed = escapedSplit(getLine(state, cells[0].map[0]).strip().removeprefix("|"))
            if "".join(typed[len(cells) :]).strip():
                cells[-1].content = "|".join(typed[len(cells) - 1 :]).strip().removesuffix("|").strip()
            cells = []
    return True


def _read_definition(state: StateBlock, start: int, end: int, silent: bool) -> bool:
    if not reference(state, start, end, silent):
        return False
    if not silent:
        state.tokens[-1].content = state.getLines(start, state.line, state.blkIndent, False).strip()
    return True


def _read_literal(state: StateInline, silent: bool) -> bool:
    match = _LITERAL.match(state.src, state.pos, state.posMax)
    if not match or state.src.startswith("(", match.end()):
        return False
    if not silent:
        state.pending += match[0]
    state.pos = match.end()
    return True


def _show_unused_definitions(state: StateCore) -> None:
    """A log line such as `[Server]: stopped` has the form of a link's definition."""
    inline = [child for block in state.tokens for child in block.children or ()]
    used = {token.meta.get("label") for token in inline if token.type in ("link_open", "image")}
    for token in (each for each in state.tokens if each.type == "definition"):
        if token.meta["id"] in used:
            used.remove(token.meta["id"])
        elif state.md.options["html"] and re.match(r"https?://|[#./]|$", token.meta["url"]):
            state.env["notes"].add(Note.UNUSED_DEFINITION, token.content)
        else:
            token.meta["shown"] = True


def _show_unused_footnotes(state: StateCore) -> None:
    """A footnote that nothing refers to, or that is repeated or inside another, stays where it was typed."""
    used = {each["label"] for each in state.env.get("footnotes", {}).get("list", {}).values()}
    moves: list[bool] = []
    for token in state.tokens:
        if token.type == "footnote_reference_open":
            moves.append(token.meta["label"] in used and not any(moves))
            if moves[-1]:
                used.remove(token.meta["label"])
            else:
                token.type, token.content, token.meta = "definition", f"[^{token.meta['label']}]:", {"shown": True}
        elif token.type == "footnote_reference_close" and not moves.pop():
            token.type = "definition"


def _finish_text(state: StateCore) -> None:
    for opening, block in pairwise(state.tokens):
        # GitHub names a heading after its shortcodes, not after their emoji.
        if opening.type == "heading_open" and _SHORTCODE.search(block.content):
            opening.attrs["id"] = make_anchor_name(block.content)
        is_address = False
        for token in block.children or ():
            if token.type in ("link_open", "link_close"):
                is_address = token.type == "link_open" and token.info == "auto"
            elif token.type == "text" and not is_address:
                token.content = _SHORTCODE.sub(_find_emoji, token.content)
                for name in _BBCODE.findall(token.content):
                    state.env["notes"].add(Note.BBCODE, f"[{name.lower()}]")


def _find_emoji(match: re.Match[str]) -> str:
    with suppress(NoEmoji):
        return str(Emoji(match[1]))
    return match[0]


_FOOTNOTE_MARKUP = {
    "footnote_ref": '<sup><a href="#fn:{number}" id="ref:{number}:{use}">[{number}]</a></sup>',
    "footnote_block_open": '<ol class="footnotes">\n',
    "footnote_open": '<li id="fn:{number}">',
    "footnote_anchor": ' <a href="#ref:{number}:{use}" title="Back to the text">↩\ufe0e</a>',
    "footnote_block_close": "</ol>\n",
}


def _render_token(renderer: Any, tokens: Sequence[Token], index: int, options: Any, env: Any) -> str:
    token = tokens[index]
    if token.type in _FOOTNOTE_MARKUP:
        return _FOOTNOTE_MARKUP[token.type].format(number=token.meta.get("id", 0) + 1, use=token.meta.get("subId"))
    if token.type == "definition":
        return f"<p>{escape(token.content)}</p>\n" if token.meta.get("shown") else ""
    html = str(renderer.renderToken(tokens, index, options, env))
    if "checked" in token.meta:
        html += '<input checked aria-label="Done">' if token.meta["checked"] else '<input aria-label="Not done">'
    return html
