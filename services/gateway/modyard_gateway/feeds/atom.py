"""Atom (RFC 4287)."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from uuid import UUID
from xml.etree.ElementTree import Element, SubElement, tostring

import nh3

MEDIA_TYPE = "application/atom+xml"
NEVER = datetime(1970, 1, 1, tzinfo=UTC)

# XML cannot carry these even as references, and a single one makes readers refuse the whole feed.
_FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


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
    address: str
    page: str
    entries: Sequence[Entry]
    began: datetime = NEVER
    """Its date for as long as it has no entry. The present would make every answer a new one."""


def document(feed: Feed, public_url: str) -> bytes:
    """Addresses in `feed` are paths on the portal."""
    root = Element("feed", xmlns="http://www.w3.org/2005/Atom")
    updated = max((entry.updated for entry in feed.entries), default=feed.began)
    _add_texts(root, id=feed.id.urn, title=feed.title, updated=_moment(updated))
    SubElement(root, "link", rel="self", type=MEDIA_TYPE, href=public_url + feed.address)
    SubElement(root, "link", rel="alternate", type="text/html", href=public_url + feed.page)
    root.extend([_element(entry, public_url) for entry in feed.entries])
    xml = _FORBIDDEN.sub("\ufffd", tostring(root, encoding="unicode"))
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{xml}\n'.encode()


def _element(entry: Entry, public_url: str) -> Element:
    element, page = Element("entry"), public_url + entry.page
    _add_texts(element, id=entry.id.urn, title=entry.title, summary=entry.summary)
    _add_texts(element, published=_moment(entry.published), updated=_moment(entry.updated))
    _add_texts(SubElement(element, "author"), name=entry.author)
    SubElement(element, "link", rel="alternate", type="text/html", href=page)
    for category in entry.categories:
        SubElement(element, "category", term=category)
    # Many readers ignore xml:base, and would look for a relative link on their own site.
    html = nh3.clean(entry.html, url_relative=("rewrite_with_base", page), link_rel="nofollow ugc noopener noreferrer")
    SubElement(element, "content", type="html").text = html
    return element


def _add_texts(parent: Element, **texts: str) -> None:
    for name, text in texts.items():
        if text:
            SubElement(parent, name).text = text


def _moment(moment: datetime) -> str:
    return moment.astimezone(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
