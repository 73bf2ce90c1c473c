"""Distinguishes HTML from prose that only looks like it, such as `/hat <style>` or `/add <a> <b>`.

A tag counts as HTML if it is a supported one, and it is closed or has an attribute. Anything else is shown as typed.
Tags are written anew from what is supported, so that whatever is left out can be named to the author.
"""

import re
from collections import defaultdict
from dataclasses import dataclass
from html import escape, unescape

import nh3
from markdown_it import MarkdownIt
from markdown_it.rules_block import StateBlock, html_block
from markdown_it.rules_core import StateCore
from markdown_it.token import Token

from modyard_chassis.text.markdown_dialect import is_allowed_address
from modyard_chassis.text.markdown_notes import Note, Notes
from modyard_chassis.text.markdown_tags import Tag
from modyard_chassis.text.videos import find_video

_SECTIONS = {"article", "aside", "header", "footer", "nav", "hgroup", "section", "main", "address"}
_HEADINGS = {f"h{level}" for level in range(1, 7)}
TAGS = nh3.ALLOWED_TAGS - _SECTIONS - {"area", "map"} | {"picture", "source", "tfoot"}
ALIGNED = _HEADINGS | {"p", "div", "img", "table", "tr", "td", "th"}
TYPED_ATTRIBUTES = {
    "a": {"href"},
    "details": {"open"},
    "img": {"src", "alt", "width", "height"},
    "ol": {"start"},
    "source": {"srcset", "media"},
    "td": {"colspan", "rowspan"},
    "th": {"colspan", "rowspan"},
}
_IGNORED = {"font", "big", "html", "body", "marquee", "nobr"}
_EMBEDS = {"iframe", "video", "audio", "embed"}
_KNOWN = TAGS | _SECTIONS | _IGNORED | _EMBEDS
_VOID = {"br", "hr", "wbr", "img", "source", "col", "embed"}
_OFTEN_UNCLOSED = _HEADINGS | {"p", "div", "center"}
_PARENTS = {"li": ("ul", "ol"), "dt": ("dl",), "dd": ("dl",)} | dict.fromkeys(("tr", "td", "th", "tbody"), ("table",))
# Readers lose nothing when these are dropped, so they get no note.
_UNSEEN_ATTRIBUTES = {"class", "target", "rel", "loading", "decoding", "border", "dir", "lang", "markdown", "type"}

_TAG = r"""<(/?)([a-z][a-z0-9-]*+)(?=[\s/>])((?:"[^"]*+"|'[^']*+'|[^<>"']++){0,100}+)>"""
_MARKUP = re.compile(rf"<!--.*?-->|{_TAG}", re.IGNORECASE | re.DOTALL | re.ASCII)
_ATTRIBUTE = re.compile(r"""([^\s"'=/,]++)(?:\s*+=\s*+(?:"([^"]*+)"|'([^']*+)'|(\S++)))?""")
_BLOCK_START = re.compile(r"<(!--|/?[a-z][a-z0-9-]*)([^>=\n]{0,200}>)?", re.IGNORECASE | re.ASCII)
_ENDS = re.compile(r"</[a-z][a-z0-9-]*|-->", re.IGNORECASE | re.ASCII)


@dataclass
class _TypedTag:
    source: str
    name: str
    is_end: bool
    rest: str
    in_block: bool
    is_paired: bool = False
    is_in_parent: bool = False

    @property
    def looks_like_html(self) -> bool:
        return self.is_paired or "=" in self.rest

    @property
    def is_html(self) -> bool:
        if self.name not in _KNOWN:
            return False
        if self.is_end:
            return self.is_paired or self.in_block or self.name in _VOID
        is_often_unclosed = self.is_in_parent or (self.in_block and self.name in _OFTEN_UNCLOSED)
        is_complete = is_often_unclosed or self.name in ("br", "hr", "wbr")
        return self.looks_like_html or (is_complete and not self.rest.strip("/ \n"))


def add_html(parser: MarkdownIt) -> MarkdownIt:
    parser.block.ruler.at("html_block", _read_block, {"alt": ["paragraph", "reference", "blockquote"]})
    parser.core.ruler.after("inline", "typed_html", _rewrite_html)
    return parser


def _read_block(state: StateBlock, start: int, end: int, silent: bool) -> bool:
    """A line that starts with prose in angle brackets must not turn the Markdown after it into HTML."""
    match = _BLOCK_START.match(state.src, state.bMarks[start] + state.tShift[start])
    if not match:
        return False
    if "last_ends" not in state.env:
        state.env["last_ends"] = {each[0].lower(): each.start() for each in _ENDS.finditer(state.src)}
    name = match[1].lower()
    is_closed = state.env["last_ends"].get("-->" if name == "!--" else f"</{name}", -1) > match.start()
    if name in ("!--", "pre"):
        is_html = is_closed
    else:
        needs_no_end = name in _OFTEN_UNCLOSED or name in _PARENTS or name in ("br", "hr") or name.startswith("/")
        is_html = name.lstrip("/") in _KNOWN and (is_closed or needs_no_end or not match[2])
    return is_html and html_block(state, start, end, silent)


def _rewrite_html(state: StateCore) -> None:
    notes: Notes = state.env["notes"]
    tokens = [each for block in state.tokens for each in block.children or [block] if each.type.startswith("html_")]
    pieces = [_split(token, notes) for token in tokens]
    _pair([piece for each in pieces for piece in each if isinstance(piece, _TypedTag)])
    for token, each in zip(tokens, pieces, strict=True):
        token.content = "".join(piece if isinstance(piece, str) else _write(piece, notes) for piece in each)


def _split(token: Token, notes: Notes) -> list[_TypedTag | str]:
    # Looking for the end of each unclosed comment would take quadratic time.
    closed, last_end, rest = token.content.rpartition("-->")
    source = closed + last_end + rest.replace("<!--", "&lt;!--")
    pieces: list[_TypedTag | str] = []
    end = 0
    for match in _MARKUP.finditer(source):
        pieces.append(source[end : match.start()].replace("<", "&lt;"))
        end = match.end()
        if match[2]:
            pieces.append(_TypedTag(match[0], match[2].lower(), bool(match[1]), match[3], token.type == "html_block"))
        else:
            notes.add(Note.COMMENT, match[0])
    return [*pieces, source[end:].replace("<", "&lt;")]


def _pair(tags: list[_TypedTag]) -> None:
    unclosed: defaultdict[str, list[_TypedTag]] = defaultdict(list)
    for tag in tags:
        if not tag.is_end:
            tag.is_in_parent = any(unclosed[parent] for parent in _PARENTS.get(tag.name, ()))
            unclosed[tag.name].append(tag)
        elif unclosed[tag.name]:
            tag.is_paired = unclosed[tag.name].pop().is_paired = True


def _write(tag: _TypedTag, notes: Notes) -> str:
    if not tag.is_html:
        if tag.looks_like_html:
            notes.add(Note.UNKNOWN_TAG, f"<{tag.name}>")
        return escape(tag.source)
    if tag.name in _IGNORED:
        notes.add(Note.IGNORED_TAG, f"<{tag.name}>")
        return ""
    name = "div" if tag.name in _SECTIONS else tag.name
    if tag.is_end:
        return "" if name in _EMBEDS else f"</{name}>"
    typed = {key.lower(): unescape("".join(values)) for key, *values in reversed(_ATTRIBUTE.findall(tag.rest))}
    if name in _EMBEDS or (name == "source" and "src" in typed):
        return _write_embed(typed, notes)
    return str(Tag(name, _keep_attributes(name, typed, notes)))


def _keep_attributes(name: str, typed: dict[str, str], notes: Notes) -> dict[str, str]:
    kept = {}
    for key, whole in reversed(typed.items()):
        # Of several sizes of one picture, the first is enough.
        value = re.split(r",*\s", whole.strip())[0] if key == "srcset" else whole
        if key in ("href", "src", "srcset") and not is_allowed_address(value):
            notes.add(Note.ADDRESS, value)
        elif key == "title" or key in TYPED_ATTRIBUTES.get(name, ()):
            kept[key] = value
        elif key == "id" or (key, name) == ("name", "a"):
            kept["id"] = value
        elif key == "align" and name in ALIGNED:
            kept[key] = value.lower()
        elif key == "style" and name in ALIGNED and (match := re.fullmatch(r"\s*text-align: *(\w+)[;\s]*", value)):
            kept["align"] = match[1]
        elif key not in _UNSEEN_ATTRIBUTES:
            notes.add(Note.IGNORED_ATTRIBUTE, key)
    return kept


def _write_embed(typed: dict[str, str], notes: Notes) -> str:
    address = typed.get("src", "").strip()
    if not address:
        return ""
    if not is_allowed_address(address):
        notes.add(Note.ADDRESS, address)
        return ""
    if find_video(address):
        return f"{Tag('a', {'href': address, 'data-video': ''})}{escape(typed.get('title', '')[:60] or 'Video')}</a>"
    notes.add(Note.EMBED, address)
    return f"{Tag('a', {'href': address})}{escape(address)}</a> "
