"""Markdown as people write it, as HTML that is safe to put in a page."""

import asyncio
from typing import Any

import nh3
from markdown_it import MarkdownIt
from markdown_it.common.utils import escapeHtml

_TAGS = nh3.ALLOWED_TAGS - {"area", "map", "article", "aside", "header", "footer", "nav", "hgroup"}


def _cleaner(tags: set[str]) -> nh3.Cleaner:
    return nh3.Cleaner(
        tags=tags,
        attributes={"a": {"href", "title"}, "img": {"src", "alt", "title", "width", "height"}, "ol": {"start"}}
        | {cell: {"colspan", "rowspan"} for cell in ("td", "th")},
        url_schemes={"http", "https", "mailto"},
        link_rel="nofollow ugc noopener noreferrer",
        # What can scroll sideways must be within reach of the keyboard.
        set_tag_attribute_values={"img": {"loading": "lazy"}, "table": {"tabindex": "0"}, "pre": {"tabindex": "0"}},
    )


def _image_as_link(_renderer: Any, tokens: Any, index: int, *_: Any) -> str:
    address = escapeHtml(tokens[index].attrs["src"])
    return f'<a href="{address}">{escapeHtml(tokens[index].content) or address}</a>'


_parser, _document_cleaner = MarkdownIt("gfm-like"), _cleaner(_TAGS)
_message_parser = MarkdownIt("gfm-like", {"html": False, "breaks": True})
_message_parser.add_render_rule("image", _image_as_link)
_message_cleaner = _cleaner(_TAGS - {"img"})


async def as_html(markdown: str) -> str:
    return await asyncio.to_thread(lambda: _document_cleaner.clean(_parser.render(markdown))) if markdown else ""


async def message_as_html(markdown: str) -> str:
    """For what anybody may put on another's page.

    An image becomes a link, or its host would learn who reads the page. Line breaks are kept and HTML is shown as
    typed, since people paste logs and XML.
    """
    return await asyncio.to_thread(lambda: _message_cleaner.clean(_message_parser.render(markdown))) if markdown else ""
