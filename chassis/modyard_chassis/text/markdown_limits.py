"""Limits on the work that rendering Markdown may cause. They count steps, not time, so load does not affect them.

A few kilobytes can expand to gigabytes: a table fills in its missing cells, a link reference repeats its URL, and an
HTML parser reopens every unclosed <b> in each later paragraph.
"""

import re
from collections import Counter
from typing import Any

from markdown_it import MarkdownIt
from markdown_it.rules_core import StateCore
from markdown_it.token import Token

from modyard_chassis.problems import Invalid

MAX_STEPS = 100_000
MAX_BLOCK_TOKENS = 60_000
MAX_HTML = 1_000_000
MAX_UNCLOSED = 2000
_MAX_REOPENED = 5_000_000

# Every closing delimiter is optional, so the pattern never fails after a long match and backtracks.
_TAG = re.compile(r"""<(/?)([a-z][^\s/>]*+)(?:=\s*+"[^"]*+"?|=\s*+'[^']*+'?|[^>])*+>?""", re.IGNORECASE)
_REOPENED = {"a", "b", "big", "code", "em", "font", "i", "nobr", "s", "small", "strike", "strong", "tt", "u"}
_INLINE = {"br", "img", "span", "sub", "sup", "kbd"}
_NO_END_TAG = {"br", "hr", "img", "p", "li", "tr", "td", "th"}


class TextTooComplex(Invalid):
    def __init__(self, cause: str) -> None:
        detail = f"This text is too much to format: {cause}. Shorten that part, or put it in a code block."
        super().__init__("text_too_large", detail)


def add_limits(parser: MarkdownIt) -> MarkdownIt:
    parser.core.ruler.before("block", "bound_blocks", _limit_blocks)
    parser.inline.ruler.before("text", "count_step", _count_step)
    parser.core.ruler.push("weigh_links", _limit_link_size)
    return parser


class _LimitedTokenList(list[Token]):
    def append(self, token: Token) -> None:
        if len(self) >= MAX_BLOCK_TOKENS:
            raise TextTooComplex("it has too many table cells, list items or paragraphs")
        super().append(token)


def _limit_blocks(state: StateCore) -> None:
    state.tokens = _LimitedTokenList()


def _count_step(state: Any, _silent: bool) -> bool:
    steps = state.env["steps"] = state.env.get("steps", 0) + 1
    if steps > MAX_STEPS:
        raise TextTooComplex("it has too many brackets, stars and other marks")
    return False


def _limit_link_size(state: StateCore) -> None:
    values = (value for block in state.tokens for token in block.children or () for value in token.attrs.values())
    if sum(len(str(value)) for value in values) > MAX_HTML:
        raise TextTooComplex("its links are too long, taken together")


def check_html(html: str) -> str:
    """Return `html` unchanged, or raise TextTooComplex if sanitising it would take too much work."""
    if len(html) > MAX_HTML:
        raise TextTooComplex("it has too many links, cells and marks")
    unclosed: Counter[str] = Counter()
    in_this_run: list[tuple[str, str]] = []
    left_open: Counter[tuple[str, str]] = Counter()
    unclear = 0
    for tag in _TAG.finditer(html):
        ends, name = tag[1], tag[2].lower()
        unclosed[name] = max(0, unclosed[name] + (-1 if ends else name not in _NO_END_TAG))
        # A browser may find more tags inside this one, for example if it is part of a comment.
        if "<" in tag[0][1:]:
            unclear += len(tag[0])
        if name in _REOPENED and not ends:
            in_this_run.append((name, tag[0]))
        elif in_this_run and in_this_run[-1][0] == name:
            in_this_run.pop()
        elif name not in _INLINE:
            left_open.update(in_this_run)
            in_this_run.clear()
    # An HTML parser reopens at most three identical tags, and one link.
    link = max((len(tag) for name, tag in left_open if name == "a"), default=0)
    others = sum(len(tag) * min(count, 3) for (name, tag), count in left_open.items() if name != "a")
    if unclosed.total() > MAX_UNCLOSED or (link + others + unclear) * html.count("<") > _MAX_REOPENED:
        raise TextTooComplex("it has too many HTML tags that are never closed")
    return html
