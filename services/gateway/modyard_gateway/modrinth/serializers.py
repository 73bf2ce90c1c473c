"""Converts the portal's mods, releases and users into Modrinth's projects, versions and users."""

import re
from dataclasses import dataclass
from typing import Any

from modyard_contracts.addresses import avatar_url
from modyard_contracts.short_ids import short_id
from modyard_formats.names import remove_direction_controls
from modyard_formats.versions import guess_channel

Json = dict[str, Any]

LOADER_GROUP = "loader"
PROJECT_TYPES = ("mod", "modpack")

_DEPENDENCY_TYPES = {"dependencies": "required", "optional": "optional", "conflicts": "incompatible"}
_ROLES = {"admin": "admin", "reviewer": "moderator"}
_SNAPSHOT = re.compile(r"[0-9]{2}w[0-9]{2}[a-z]")
_LICENSE_ID = re.compile(r"[A-Za-z0-9.+-]+")
_ICON_WIDTH = 320


@dataclass(frozen=True)
class Serializer:
    public_url: str
    loaders: frozenset[str]
    """The names of the tags that are mod loaders."""

    def project(self, mod: Any) -> Json:
        return self._common_fields(mod) | {
            "id": short_id(mod["id"]),
            "team": short_id(mod["id"]),
            "body": mod["description"],
            "status": "archived" if mod["deprecated"] else "approved",
            "categories": [tag for tag in mod["tags"] if tag not in self.loaders],
            "additional_categories": [],
            "loaders": mod["loaders"] or self._get_loader_tags(mod),
            "game_versions": _get_game_versions(mod),
            "versions": [short_id(release["id"]) for release in reversed(mod["free_releases"])],
            "published": mod["published_at"],
            "approved": mod["published_at"],
            "updated": mod["updated_at"],
            "followers": mod["rating_up"],
            "license": {"id": _get_license_id(mod), "name": mod["license"], "url": None},
            "wiki_url": mod["website"] or None,
            "donation_urls": [],
            "gallery": [self._gallery_image(mod, index) for index in range(len(mod["images"]))],
            "source_url": mod["source_url"] or None,
            "issues_url": mod["issues_url"] or None,
            **dict.fromkeys(("discord_url", "body_url")),
            **dict.fromkeys(("requested_status", "queued", "moderator_message")),
        }

    def search_hit(self, mod: Any) -> Json:
        gallery = [self.public_url + image["whole_url"] for image in mod["images"]]
        game_versions = _get_game_versions(mod)
        categories = list(dict.fromkeys([*mod["tags"], *mod["loaders"]]))
        return self._common_fields(mod) | {
            "project_id": short_id(mod["id"]),
            "author": mod["author"]["username"],
            "categories": categories,
            "display_categories": categories,
            "versions": game_versions,
            "latest_version": game_versions[-1] if game_versions else "",
            "follows": mod["rating_up"],
            "date_created": mod["published_at"],
            "date_modified": mod["updated_at"],
            "license": _get_license_id(mod),
            "gallery": gallery,
            "featured_gallery": gallery[0] if gallery else None,
        }

    def version(self, release: Any) -> Json:
        mod, number = release["mod"], release["version"]
        return {
            "id": short_id(release["id"]),
            "project_id": short_id(mod["id"]),
            "author_id": short_id(mod["author_id"]),
            "name": remove_direction_controls(mod["title"] if number == "none" else f"{mod['title']} {number}"),
            "version_number": number,
            "version_type": _get_version_type(release["channel"]),
            "changelog": release["changelog"],
            "changelog_url": None,
            "dependencies": [_serialize_dependency(relation) for relation in release["relations"]],
            "game_versions": release["game_versions"],
            "loaders": release["loaders"] or self._get_loader_tags(mod),
            "featured": release["is_default"],
            "status": "listed",
            "requested_status": None,
            "date_published": release["released_at"],
            "downloads": sum(file["downloads"] for file in release["files"]),
            "files": [self._file(file, primary=not index) for index, file in enumerate(release["files"])],
        }

    def _common_fields(self, mod: Any) -> Json:
        return {
            "slug": mod["slug"],
            "title": remove_direction_controls(mod["title"]),
            "description": mod["summary"],
            "project_type": "modpack" if mod["kind"] == "modpack" else "mod",
            "client_side": "unknown",
            "server_side": "unknown",
            "downloads": mod["downloads"],
            "icon_url": self._get_icon(mod),
            "color": None,
        }

    def _get_icon(self, mod: Any) -> str | None:
        if mod["icon"]:
            return f"{self.public_url}{mod['icon']['urls']['256x256']}"
        return self.public_url + _get_icon_url(mod["cover"]["urls"]) if mod["cover"] else None

    def _get_loader_tags(self, mod: Any) -> list[str]:
        return [tag for tag in mod["tags"] if tag in self.loaders]

    def _gallery_image(self, mod: Any, index: int) -> Json:
        image = mod["images"][index]
        return {
            "url": self.public_url + image["whole_url"],
            "featured": not index,
            "title": image["name"],
            "description": image["description"] or None,
            "created": mod["published_at"],
            "ordering": index,
        }

    def _file(self, file: Any, *, primary: bool) -> Json:
        return {
            "hashes": {"sha1": file["sha1"], "sha512": file["sha512"]},
            "url": self.public_url + file["url"],
            "filename": file["filename"],
            "primary": primary,
            "size": file["size"],
            "file_type": None,
        }


def serialize_user(profile: Any, public_url: str) -> Json:
    return {
        "id": short_id(profile["id"]),
        "username": profile["username"],
        "name": None,
        "bio": profile["bio"],
        "avatar_url": public_url + (profile["avatar_url"] or avatar_url(profile["username"])),
        "created": profile["created_at"],
        "role": _ROLES.get(profile["role"], "developer"),
        "badges": 0,
    }


def serialize_team_owner(mod: Any, profile: Any, public_url: str) -> Json:
    return {
        "team_id": short_id(mod["id"]),
        "user": serialize_user(profile, public_url),
        "role": "Owner",
        "accepted": True,
        "ordering": 0,
    }


def get_game_version_type(version: str) -> str:
    return "snapshot" if _SNAPSHOT.fullmatch(version) else _get_version_type(guess_channel(version))


def _get_version_type(channel: str) -> str:
    return "release" if channel == "stable" else channel


def supports_loaders(version: Json, loaders: list[str]) -> bool:
    """A release that names no loader works with any loader."""
    return not version["loaders"] or matches_any(version["loaders"], loaders)


def matches_any(names: list[str], accepted: list[str]) -> bool:
    return not accepted or not set(map(str.casefold, names)).isdisjoint(map(str.casefold, accepted))


def _serialize_dependency(relation: Any) -> Json:
    mod, release = relation["mod_id"], relation["release_id"]
    return {
        "project_id": short_id(mod) if mod else None,
        "version_id": short_id(release) if release else None,
        "file_name": None if mod else relation["requirement"],
        "dependency_type": _DEPENDENCY_TYPES[relation["kind"]],
    }


def _get_game_versions(mod: Any) -> list[str]:
    """Return the mod's game versions, lowest first."""
    return list(reversed(mod["game_versions"]))


def _get_license_id(mod: Any) -> str:
    text: str = mod["license"]
    return text if _LICENSE_ID.fullmatch(text) else "LicenseRef-Custom" if text else "LicenseRef-Unknown"


def _get_icon_url(urls: dict[str, str]) -> str:
    return urls[min(urls, key=lambda size: abs(int(size.partition("x")[0]) - _ICON_WIDTH))]
