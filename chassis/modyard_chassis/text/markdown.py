"""Renders users' Markdown as sanitised HTML.

The steps are: parse (`markdown_dialect`, `markdown_html`, `markdown_code`), sanitise, then finish the links
(`markdown_links`). `markdown_limits` bounds the work.
"""

import asyncio
from dataclasses import dataclass
from typing import Any
from zlib import crc32

import nh3
from markdown_it import MarkdownIt
from markdown_it.common.utils import escapeHtml

from modyard_chassis.text.markdown_code import CODE_CLASSES, add_code
from modyard_chassis.text.markdown_dialect import DIALECT_CLASSES, build_parser
from modyard_chassis.text.markdown_html import ALIGNED, TAGS, TYPED_ATTRIBUTES, add_html
from modyard_chassis.text.markdown_limits import add_limits, check_html
from modyard_chassis.text.markdown_links import add_anchors, add_videos, check_addresses
from modyard_chassis.text.markdown_notes import Notes
from modyard_chassis.text.markdown_tags import join_html, split_html

RENDERER_VERSION = 1
"""Raise this when the same text gives other HTML. Every stored text is then rendered again in the background."""

_ANCHOR_PREFIX = "user-content-"
"""No page has an id that starts like this, and no script can use one as a variable's name."""


@dataclass(frozen=True)
class Document:
    html: str
    notes: list[str]


def _cleaner(tags: set[str]) -> nh3.Cleaner:
    attributes = {name: {"id", "title", *TYPED_ATTRIBUTES.get(name, ())} for name in tags}
    attributes["a"].add("data-video")
    attributes["input"] |= {"checked", "aria-label"}
    return nh3.Cleaner(
        tags=tags,
        attributes=attributes,
        tag_attribute_values={name: {"align": {"left", "center", "right", "justify"}} for name in ALIGNED & tags},
        allowed_classes=DIALECT_CLASSES | CODE_CLASSES,
        url_schemes={"http", "https", "mailto"},
        link_rel="nofollow ugc noopener noreferrer",
        set_tag_attribute_values={
            "img": {"loading": "lazy"},
            "input": {"type": "checkbox", "disabled": ""},
            # Elements that can scroll sideways must be focusable with the keyboard.
            "table": {"tabindex": "0"},
            "pre": {"tabindex": "0"},
        },
    )


def _image_as_link(_renderer: Any, tokens: Any, index: int, *_: Any) -> str:
    address = escapeHtml(tokens[index].attrs["src"])
    return f'<a href="{address}">{escapeHtml(tokens[index].content) or address}</a>'


_parser, _document_cleaner = add_limits(add_code(add_html(build_parser()))), _cleaner(TAGS | {"input"})
_message_parser = add_limits(add_code(build_parser(html=False, breaks=True)))
_message_parser.add_render_rule("image", _image_as_link)
_message_cleaner = _cleaner(TAGS - {"img", "picture", "source"} | {"input"})


def _render(parser: MarkdownIt, cleaner: nh3.Cleaner, markdown: str, *, alone: bool, marks_paths: bool) -> Document:
    notes = Notes()
    parts = split_html(cleaner.clean(check_html(parser.render(markdown, {"notes": notes}))))
    # Texts that share a page must not share their anchors: each may have a footnote 1.
    add_anchors(parts, _ANCHOR_PREFIX if alone else f"{_ANCHOR_PREFIX}{crc32(markdown.encode()):x}-", notes)
    if parser is _parser:
        check_addresses(parts, notes, marks_paths=marks_paths)
        add_videos(parts)
    return Document(join_html(parts), notes.describe())


async def render_with_notes(markdown: str, *, alone: bool = True) -> Document:
    """Pass the HTML to `markdown_links.resolve_paths` before it is shown, and whenever its files move.

    `alone` is false for a text that shares its page with others, such as a changelog.
    """
    if not markdown:
        return Document("", [])
    return await asyncio.to_thread(_render, _parser, _document_cleaner, markdown, alone=alone, marks_paths=True)


async def render_document(markdown: str) -> str:
    """Render a text that has no files of its own. Its relative addresses stay as they were typed."""
    if not markdown:
        return ""
    return (await asyncio.to_thread(_render, _parser, _document_cleaner, markdown, alone=True, marks_paths=False)).html


async def render_message(markdown: str) -> str:
    """Render a comment or review, which any user can post on someone else's page.

    An image becomes a link, or its host could track who reads the page. Line breaks are kept and HTML is shown as
    typed, because people paste logs and XML.
    """
    if not markdown:
        return ""
    arguments = _message_parser, _message_cleaner, markdown
    return (await asyncio.to_thread(_render, *arguments, alone=False, marks_paths=False)).html
