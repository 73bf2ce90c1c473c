"""Builds the feed entries for mods and releases."""

from datetime import datetime
from typing import Any
from uuid import UUID, uuid5

from modyard_gateway.feeds.atom import Entry
from modyard_gateway.pages.mod_page.releases import get_releases
from modyard_gateway.web.templates import Templates
from modyard_gateway.web.urls import quote_segment

MAX_RELEASES = 25


def build_mod_entry(mod: dict[str, Any], templates: Templates, *, show_game: bool = False) -> Entry:
    """`updated` is the publication date, so that an edit does not move the mod to the top of a feed reader again."""
    published = datetime.fromisoformat(mod["published_at"])
    return Entry(
        id=UUID(mod["id"]),
        title=mod["title"],
        page=f"/mods/{mod['slug']}",
        author=mod["author"]["username"],
        published=published,
        updated=published,
        html=templates.render("feeds/mod.html", mod=mod, show_game=show_game),
        summary=mod["summary"],
        categories=mod["tags"],
    )


def build_release_entries(mod: dict[str, Any], templates: Templates) -> list[Entry]:
    """The sort is stable, so releases that became public together keep the order of the mod's page."""
    newest = sorted(get_releases(mod), key=lambda release: _get_release_dates(release)[0], reverse=True)
    return [_build_release_entry(mod, release, templates) for release in newest[:MAX_RELEASES]]


def _build_release_entry(mod: dict[str, Any], release: dict[str, Any], templates: Templates) -> Entry:
    published, updated = _get_release_dates(release)
    version = release["content_version"]
    identity = f"release {version}" if release["frozen"] else f"build {version} {published.isoformat()}"
    return Entry(
        id=uuid5(UUID(mod["id"]), identity),
        title=mod["title"] if release["version"] == "none" else f"{mod['title']} {release['version']}",
        page=f"/mods/{mod['slug']}/releases#release-{quote_segment(version)}",
        author=mod["author"]["username"],
        published=published,
        updated=updated,
        html=templates.render("feeds/release.html", mod=mod, release=release),
        categories=release["game_versions"],
    )


def _get_release_dates(release: dict[str, Any]) -> tuple[datetime, datetime]:
    """Return when the release was published and last updated.

    A release whose files can be replaced counts as newly published with each new file.
    """
    timestamps = [datetime.fromisoformat(file["published_at"]) for file in release["files"]]
    return min(timestamps) if release["frozen"] else max(timestamps), max(timestamps)
