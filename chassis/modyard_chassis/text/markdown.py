"""Renders users' Markdown as sanitised HTML."""

import asyncio
from typing import Any

import nh3
from markdown_it import MarkdownIt
from markdown_it.common.utils import escapeHtml

from modyard_chassis.text.markdown_limits import add_limits, check_html

_TAGS = nh3.ALLOWED_TAGS - {"area", "map", "article", "aside", "header", "footer", "nav", "hgroup"}


def _cleaner(tags: set[str]) -> nh3.Cleaner:
    return nh3.Cleaner(
        tags=tags,
        attributes={"a": {"href", "title"}, "img": {"src", "alt", "title", "width", "height"}, "ol": {"start"}}
        | {cell: {"colspan", "rowspan"} for cell in ("td", "th")},
        url_schemes={"http", "https", "mailto"},
        link_rel="nofollow ugc noopener noreferrer",
        # Elements that can scroll sideways must be focusable with the keyboard.
        set_tag_attribute_values={"img": {"loading": "lazy"}, "table": {"tabindex": "0"}, "pre": {"tabindex": "0"}},
    )


def _image_as_link(_renderer: Any, tokens: Any, index: int, *_: Any) -> str:
    address = escapeHtml(tokens[index].attrs["src"])
    return f'<a href="{address}">{escapeHtml(tokens[index].content) or address}</a>'


_parser, _document_cleaner = add_limits(MarkdownIt("gfm-like")), _cleaner(_TAGS)
_message_parser = add_limits(MarkdownIt("gfm-like", {"html": False, "breaks": True}))
_message_parser.add_render_rule("image", _image_as_link)
_message_cleaner = _cleaner(_TAGS - {"img"})


def _render(parser: MarkdownIt, cleaner: nh3.Cleaner, markdown: str) -> str:
    return cleaner.clean(check_html(parser.render(markdown)))


async def render_document(markdown: str) -> str:
    return await asyncio.to_thread(_render, _parser, _document_cleaner, markdown) if markdown else ""


async def render_message(markdown: str) -> str:
    """Render a comment or review, which any user can post on someone else's page.

    An image becomes a link, or its host could track who reads the page. Line breaks are kept and HTML is shown as
    typed, because people paste logs and XML.
    """
    return await asyncio.to_thread(_render, _message_parser, _message_cleaner, markdown) if markdown else ""
