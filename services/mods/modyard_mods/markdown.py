"""Markdown as authors write it, as HTML that is safe to put in a page."""

import asyncio

import nh3
from markdown_it import MarkdownIt

_parser = MarkdownIt("gfm-like")
_cleaner = nh3.Cleaner(
    tags=nh3.ALLOWED_TAGS - {"area", "map", "article", "aside", "header", "footer", "nav", "hgroup"},
    attributes={"a": {"href", "title"}, "img": {"src", "alt", "title", "width", "height"}, "ol": {"start"}}
    | {cell: {"colspan", "rowspan"} for cell in ("td", "th")},
    url_schemes={"http", "https", "mailto"},
    link_rel="nofollow ugc noopener noreferrer",
    # What can scroll sideways must be within reach of the keyboard.
    set_tag_attribute_values={"img": {"loading": "lazy"}, "table": {"tabindex": "0"}, "pre": {"tabindex": "0"}},
)


async def as_html(markdown: str) -> str:
    return await asyncio.to_thread(lambda: _cleaner.clean(_parser.render(markdown))) if markdown else ""
