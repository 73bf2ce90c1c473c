"""The JSON that Luanti expects for a package."""

from html import escape
from typing import Any

from modyard_formats.names import remove_direction_controls
from modyard_gateway.design.formats import format_file_size
from modyard_gateway.design.images import get_png_url
from modyard_gateway.game_clients.contentdb.hypertext import to_hypertext
from modyard_gateway.game_clients.contentdb.packages import ContentDbPackage

Json = dict[str, Any]

_THUMBNAIL_WIDTH = 320
_SCREENSHOT_WIDTH = 640


def serialize_entry(package: ContentDbPackage, release: Any, public_url: str) -> Json:
    mod = package.mod
    return {
        "author": package.author,
        "name": package.name,
        "title": remove_direction_controls(mod["title"]),
        "short_description": f"Deprecated. {mod['summary']}".strip() if mod["deprecated"] else mod["summary"],
        "type": package.type,
        "release": release["number"],
        "thumbnail": _get_thumbnail_url(mod, public_url),
    }


def serialize_details(package: ContentDbPackage, release: Any, mod: Any, public_url: str) -> Json:
    """`mod` is the mod's full JSON."""
    page_url = f"{public_url}/mods/{mod['slug']}"
    facts = {
        "Deprecated": _describe_deprecation(mod),
        "Version": release["version"],
        "Dependencies": ", ".join(release["dependencies"]),
        "Optional dependencies": ", ".join(release["optional"]),
        "Provides": ", ".join(release["provides"]),
        "Tags": ", ".join(mod["tags"]),
        "License": mod["license"],
        "Added": mod["published_at"][:10],
    }
    info = "".join(f"<p>{label}: <b>{escape(value)}</b></p>" for label, value in facts.items() if value)
    return serialize_entry(package, release, public_url) | {
        "downloads": mod["downloads"],
        "download_size": format_file_size(sum(file["size"] for file in release["files"])),
        "reviews": {"positive": mod["rating_up"], "neutral": 0, "negative": mod["rating_down"]},
        "screenshots": [
            {"url": _get_image_url(image, _SCREENSHOT_WIDTH, public_url), "title": image["description"]}
            for image in mod["images"]
        ],
        "long_description": to_hypertext(mod["description_html"], page_url),
        "info_hypertext": to_hypertext(info, page_url),
        "license": mod["license"],
        "created_at": mod["created_at"],
        "website": mod["website"] or None,
        "repo": mod["source_url"] or None,
        "issue_tracker": mod["issues_url"] or None,
        "video_url": mod["video_url"] or None,
        "dev_state": "DEPRECATED" if mod["deprecated"] else None,
        **dict.fromkeys(("forum_url", "donate_url", "translation_url")),
    }


def serialize_reviews(reviews: list[Any], page_url: str) -> Json:
    html = f'<p><a href="{escape(page_url)}">Write a review</a></p>' + "".join(
        f"<p><b>{escape(review['author']['username'])}</b> ({review['stars']} of 5 stars)</p>{review['text_html']}"
        for review in reviews
        if review["author"]
    )
    return to_hypertext(html, page_url)


def _describe_deprecation(mod: Any) -> str:
    if not mod["deprecated"]:
        return ""
    advice = f"Use {mod['replacement']['title']} instead." if mod["replacement"] else ""
    return remove_direction_controls(f"{advice} {mod['deprecation_note']}".strip()) or "Yes"


def _get_thumbnail_url(mod: Any, public_url: str) -> str | None:
    """Luanti's thumbnails are wide, so the cover suits them better than the icon."""
    if mod["cover"]:
        return _get_image_url(mod["cover"], _THUMBNAIL_WIDTH, public_url)
    return public_url + mod["icon"]["urls"]["256x256"].partition("?")[0] if mod["icon"] else None


def _get_image_url(image: Any, width: int, public_url: str) -> str:
    """Luanti takes the file's type from the end of the URL, so the URL must have no query."""
    return public_url + get_png_url(image, width).partition("?")[0]
