"""Mods, releases and users in Modrinth's words."""

import re
from dataclasses import dataclass
from typing import Any
from urllib.parse import quote

from modyard_contracts.short_ids import short_id

Json = dict[str, Any]

LOADER_GROUP = "loader"
PROJECT_TYPE = "mod"

_DEPENDENCY_TYPES = {"dependencies": "required", "optional": "optional", "conflicts": "incompatible"}
_ROLES = {"admin": "admin", "reviewer": "moderator"}
_CHANNELS = {"alpha": {"alpha", "dev", "snapshot", "nightly"}, "beta": {"beta", "pre", "preview", "prerelease", "rc"}}
_LICENSE_ID = re.compile(r"[A-Za-z0-9.+-]+")
_ICON_WIDTH = 320
# Clients insist on an address, and users have no pictures.
_AVATAR = "data:image/svg+xml," + quote(
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 2 2"><circle cx="1" cy="1" r="1" fill="gray"/></svg>'
)


@dataclass(frozen=True)
class Shapes:
    address: str
    """The portal's."""
    loaders: frozenset[str]
    """The tags that stand for loaders."""

    def project(self, mod: Any) -> Json:
        return self._about(mod) | {
            "id": short_id(mod["id"]),
            "team": short_id(mod["id"]),
            "body": mod["description"],
            "status": "approved",
            "categories": [tag for tag in mod["tags"] if tag not in self.loaders],
            "additional_categories": [],
            "loaders": self._loaders_of(mod),
            "game_versions": _game_versions(mod),
            "versions": [short_id(release["id"]) for release in reversed(mod["free_releases"])],
            "published": mod["published_at"],
            "approved": mod["published_at"],
            "updated": mod["updated_at"],
            "followers": mod["rating_up"],
            "license": {"id": _license_id(mod), "name": mod["license"], "url": None},
            "wiki_url": mod["website"] or None,
            "donation_urls": [],
            "gallery": [self._picture(mod, place) for place in range(len(mod["images"]))],
            **dict.fromkeys(("issues_url", "source_url", "discord_url", "body_url")),
            **dict.fromkeys(("requested_status", "queued", "moderator_message")),
        }

    def hit(self, mod: Any) -> Json:
        gallery = [self.address + image["whole_url"] for image in mod["images"]]
        game_versions = _game_versions(mod)
        return self._about(mod) | {
            "project_id": short_id(mod["id"]),
            "author": mod["author"]["username"],
            "categories": mod["tags"],
            "display_categories": mod["tags"],
            "versions": game_versions,
            "latest_version": game_versions[-1] if game_versions else "",
            "follows": mod["rating_up"],
            "date_created": mod["published_at"],
            "date_modified": mod["updated_at"],
            "license": _license_id(mod),
            "gallery": gallery,
            "featured_gallery": gallery[0] if gallery else None,
        }

    def version(self, release: Any) -> Json:
        mod, number = release["mod"], release["version"]
        return {
            "id": short_id(release["id"]),
            "project_id": short_id(mod["id"]),
            "author_id": short_id(mod["author_id"]),
            "name": mod["title"] if number == "none" else f"{mod['title']} {number}",
            "version_number": number,
            "version_type": channel_of(number),
            "changelog": release["changelog"],
            "changelog_url": None,
            "dependencies": [_dependency(relation) for relation in release["relations"]],
            "game_versions": release["game_versions"],
            "loaders": self._loaders_of(mod),
            "featured": release["is_default"],
            "status": "listed",
            "requested_status": None,
            "date_published": release["released_at"],
            "downloads": sum(file["downloads"] for file in release["files"]),
            "files": [self._file(file, primary=not place) for place, file in enumerate(release["files"])],
        }

    def _about(self, mod: Any) -> Json:
        return {
            "slug": mod["slug"],
            "title": mod["title"],
            "description": mod["summary"],
            "project_type": PROJECT_TYPE,
            "client_side": "unknown",
            "server_side": "unknown",
            "downloads": mod["downloads"],
            "icon_url": self.address + _small(mod["cover"]["urls"]) if mod["cover"] else None,
            "color": None,
        }

    def _loaders_of(self, mod: Any) -> list[str]:
        return [tag for tag in mod["tags"] if tag in self.loaders]

    def _picture(self, mod: Any, place: int) -> Json:
        image = mod["images"][place]
        return {
            "url": self.address + image["whole_url"],
            "featured": not place,
            "title": image["name"],
            "description": image["description"] or None,
            "created": mod["published_at"],
            "ordering": place,
        }

    def _file(self, file: Any, *, primary: bool) -> Json:
        return {
            "hashes": {"sha1": file["sha1"], "sha512": file["sha512"]},
            "url": self.address + file["url"],
            "filename": f"{file['name']}.zip",
            "primary": primary,
            "size": file["size"],
            "file_type": None,
        }


def user(profile: Any) -> Json:
    return {
        "id": short_id(profile["id"]),
        "username": profile["username"],
        "name": None,
        "bio": "",
        "avatar_url": _AVATAR,
        "created": profile["created_at"],
        "role": _ROLES.get(profile["role"], "developer"),
        "badges": 0,
    }


def owner(mod: Any, profile: Any) -> Json:
    return {"team_id": short_id(mod["id"]), "user": user(profile), "role": "Owner", "accepted": True, "ordering": 0}


def channel_of(version: str) -> str:
    words = set(re.findall("[a-z]+", version.lower()))
    return next((channel for channel, signs in _CHANNELS.items() if words & signs), "release")


def runs_on(version: Json, loaders: list[str]) -> bool:
    """A mod that names no loader needs none."""
    return not version["loaders"] or has_any(version["loaders"], loaders)


def has_any(names: list[str], wanted: list[str]) -> bool:
    return not wanted or not set(map(str.casefold, names)).isdisjoint(map(str.casefold, wanted))


def _dependency(relation: Any) -> Json:
    mod, release = relation["mod_id"], relation["release_id"]
    return {
        "project_id": short_id(mod) if mod else None,
        "version_id": short_id(release) if release else None,
        "file_name": None if mod else relation["requirement"],
        "dependency_type": _DEPENDENCY_TYPES[relation["kind"]],
    }


def _game_versions(mod: Any) -> list[str]:
    """Lowest first."""
    return list(reversed(mod["game_versions"]))


def _license_id(mod: Any) -> str:
    typed: str = mod["license"]
    return typed if _LICENSE_ID.fullmatch(typed) else "LicenseRef-Custom" if typed else "LicenseRef-Unknown"


def _small(urls: dict[str, str]) -> str:
    return urls[min(urls, key=lambda size: abs(int(size.partition("x")[0]) - _ICON_WIDTH))]
