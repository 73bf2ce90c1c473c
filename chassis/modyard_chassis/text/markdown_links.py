"""Finishes the links and images of sanitised HTML: anchors, videos and relative addresses."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable
from html import escape, unescape
from urllib.parse import quote, unquote

from modyard_chassis.text.markdown_notes import Note, Notes
from modyard_chassis.text.markdown_tags import Parts, Tag, find_tags, is_tag, join_html, split_html
from modyard_chassis.text.videos import find_video

MAX_PATHS = 1000
"""Each resolved address is longer than the typed one, so only this many in one text are resolved."""

_HEADINGS = {f"h{level}" for level in range(1, 7)}
_ADDRESS_ATTRIBUTES = {"a": "href", "img": "src", "source": "srcset"}
_ABSOLUTE = re.compile(r"[a-z][a-z0-9+.-]*:|//|#", re.IGNORECASE)
_GITHUB_FILE_PAGE = re.compile(r"https://github\.com/([^/?#]+/[^/?#]+)/blob/")
# These sites are known to answer on https, so their badges need no note.
_SECURE_HOSTS = re.compile(r"https://([\w-]+\.)*(shields\.io|imgur\.com|githubusercontent\.com|way2muchnoise\.eu)/")
_MAX_VIDEO_TITLE = 100


def add_anchors(parts: Parts, prefix: str, notes: Notes) -> None:
    """Give an id to each heading or named element that the text links to, and point those links at it."""
    targets: dict[str, Tag] = {}
    for tag in find_tags(parts):
        if name := tag.attributes.pop("id", "").lower():
            targets.setdefault(name, tag)
    links = [tag for tag in find_tags(parts, "a") if tag.attributes.get("href", "").startswith("#")]
    if links:
        targets = _name_headings(parts) | targets
    for link in links:
        name = unquote(link.attributes["href"][1:]).lower().removeprefix("user-content-")
        if found := next((each for each in (name, make_anchor_name(name)) if each in targets), None):
            anchor = targets[found].attributes.setdefault("id", prefix + re.sub(r"\s", "-", found[:200]))
            link.attributes["href"] = f"#{quote(anchor, safe=':')}"
        elif name in ("top", "readme"):
            link.attributes["href"] = "#top"
        elif name:
            notes.add(Note.NO_ANCHOR, f"#{name}")


def _name_headings(parts: Parts) -> dict[str, Tag]:
    headings: dict[str, Tag] = {}
    seen: Counter[str] = Counter()
    heading, text = None, ""
    for part in parts:
        if isinstance(part, str):
            text += part if heading else ""
        elif part.name in _HEADINGS:
            heading, text = part, ""
        elif heading and part.name[1:] in _HEADINGS:
            name = make_anchor_name(unescape(text))
            headings.setdefault(f"{name}-{seen[name]}" if seen[name] else name, heading)
            seen[name] += 1
            # An emoji leaves a hyphen at the name's start, which authors often leave out of the link.
            headings.setdefault(name.strip("-\ufe0f"), heading)
            heading = None
    return headings


def make_anchor_name(text: str) -> str:
    """This is GitHub's rule."""
    kept = (each for each in text.strip().lower() if each in " -_" or unicodedata.category(each)[0] in "LMN")
    return "".join(kept).replace(" ", "-")


def check_addresses(parts: Parts, notes: Notes, *, marks_paths: bool) -> None:
    """Make every image loadable from an https page. With `marks_paths`, keep relative addresses for `resolve_paths`."""
    for index, tag in enumerate(parts):
        if not isinstance(tag, Tag) or tag.name not in _ADDRESS_ATTRIBUTES:
            continue
        attribute = _ADDRESS_ATTRIBUTES[tag.name]
        if tag.name == "img":
            tag.attributes.setdefault("alt", "")
        if not (address := tag.attributes.get(attribute, "").strip()):
            continue
        if address.startswith("www."):
            address = f"https://{address}"
        if tag.name != "a":
            address = _make_image_address(address, notes)
        elif is_tag(parts, index + 1, "/a") and not address.startswith("#") and "data-video" not in tag.attributes:
            parts[index + 1] = f"{escape(address)}</a>"
        tag.attributes[attribute] = address
        if marks_paths and not _ABSOLUTE.match(address):
            tag.attributes["data-path"] = address


def _make_image_address(address: str, notes: Notes) -> str:
    secure = re.sub(r"(?i)^(http:)?//", "https://", address)
    if address[:5].lower() == "http:" and not _SECURE_HOSTS.match(secure):
        notes.add(Note.INSECURE_IMAGE, address)
    if page := _GITHUB_FILE_PAGE.match(secure):
        return f"https://raw.githubusercontent.com/{page[1]}/{secure[page.end() :]}"
    return secure


def add_videos(parts: Parts) -> None:
    """An embedded video, or a paragraph of nothing but a link to one, gets the markup that `video.js` looks for."""
    for index, tag in enumerate(parts):
        if not isinstance(tag, Tag) or tag.name != "a":
            continue
        is_embedded = tag.attributes.pop("data-video", None) is not None
        is_lone = is_tag(parts, index - 1, "p") and is_tag(parts, index + 3, "/p")
        if not ((is_embedded or is_lone) and is_tag(parts, index + 2, "/a")):
            continue
        text, video = parts[index + 1], find_video(tag.attributes.get("href", ""))
        if video and isinstance(text, str) and len(text) <= _MAX_VIDEO_TITLE:
            tag.attributes |= {"class": "video", "data-player": video.player_url}
            if is_embedded:
                tag.attributes["href"] = video.page_url
            parts[index + 1] = f"<span>{text}</span> <small>Plays from {video.site}</small>"


def resolve_paths(html: str, resolve: Callable[[str, bool], str | None]) -> str:
    """Point each relative address at `resolve(address, is_image)`. The result can be resolved again, without parsing.

    Where there is no answer, a link is left as text, and an image as its description.
    """
    if "data-path=" not in html:
        return html
    parts = split_html(html)
    for number, tag in enumerate(_find_marked(parts)):
        path, attribute = tag.attributes["data-path"], _ADDRESS_ATTRIBUTES[tag.name]
        tag.attributes.pop(attribute, None)
        if address := resolve(path, tag.name != "a") if number < MAX_PATHS else None:
            tag.attributes = {attribute: address} | tag.attributes
        if tag.name == "img" and not tag.attributes["alt"]:
            tag.attributes["alt"] = unquote(path).rpartition("/")[2]
    return join_html(parts)


def list_paths(html: str) -> list[tuple[str, bool, str | None]]:
    """Return each relative address as it was typed, whether it is an image's, and where it leads."""
    tags = _find_marked(split_html(html)) if "data-path=" in html else []
    return [
        (tag.attributes["data-path"], tag.name != "a", tag.attributes.get(_ADDRESS_ATTRIBUTES[tag.name]))
        for tag in tags
    ]


def _find_marked(parts: Parts) -> list[Tag]:
    return [tag for tag in find_tags(parts, *_ADDRESS_ATTRIBUTES) if "data-path" in tag.attributes]
