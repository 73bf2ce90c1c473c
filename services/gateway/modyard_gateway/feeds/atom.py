"""Writes Atom documents (RFC 4287)."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from uuid import UUID
from xml.etree.ElementTree import Element, SubElement, tostring

import nh3

from modyard_formats.names import remove_direction_controls

MEDIA_TYPE = "application/atom+xml"
EPOCH = datetime(1970, 1, 1, tzinfo=UTC)

# XML does not allow these characters even when escaped, and one of them makes readers reject the whole feed.
_ILLEGAL_XML_CHARACTERS = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class Entry:
    id: UUID
    title: str
    page: str
    author: str
    published: datetime
    updated: datetime
    html: str
    summary: str = ""
    categories: Sequence[str] = ()


@dataclass(frozen=True)
class Feed:
    id: UUID
    title: str
    self_path: str
    page: str
    entries: Sequence[Entry]
    created_at: datetime = EPOCH
    """The feed's date while it has no entries. Using the current time would change the ETag on every request."""


def render_feed(feed: Feed, public_url: str) -> bytes:
    """Return the feed as XML. Its links are paths on the portal, and `public_url` makes them absolute."""
    root = Element("feed", xmlns="http://www.w3.org/2005/Atom")
    updated = max((entry.updated for entry in feed.entries), default=feed.created_at)
    _add_text_elements(root, id=feed.id.urn, title=feed.title, updated=_format_timestamp(updated))
    SubElement(root, "link", rel="self", type=MEDIA_TYPE, href=public_url + feed.self_path)
    SubElement(root, "link", rel="alternate", type="text/html", href=public_url + feed.page)
    root.extend([_build_entry_element(entry, public_url) for entry in feed.entries])
    xml = _ILLEGAL_XML_CHARACTERS.sub("\ufffd", tostring(root, encoding="unicode"))
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{xml}\n'.encode()


def _build_entry_element(entry: Entry, public_url: str) -> Element:
    element, page = Element("entry"), public_url + entry.page
    _add_text_elements(element, id=entry.id.urn, title=entry.title, summary=entry.summary)
    _add_text_elements(element, published=_format_timestamp(entry.published), updated=_format_timestamp(entry.updated))
    _add_text_elements(SubElement(element, "author"), name=entry.author)
    SubElement(element, "link", rel="alternate", type="text/html", href=page)
    for category in entry.categories:
        SubElement(element, "category", term=remove_direction_controls(category))
    # Links are made absolute, because many readers ignore xml:base and resolve them against their own site.
    html = nh3.clean(entry.html, url_relative=("rewrite_with_base", page), link_rel="nofollow ugc noopener noreferrer")
    SubElement(element, "content", type="html").text = html
    return element


def _add_text_elements(parent: Element, **texts: str) -> None:
    for name, text in texts.items():
        if text:
            SubElement(parent, name).text = remove_direction_controls(text)


def _format_timestamp(timestamp: datetime) -> str:
    return timestamp.astimezone(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
