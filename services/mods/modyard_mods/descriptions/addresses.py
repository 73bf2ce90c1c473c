"""A relative address leads to the gallery's image of that name, or else into the mod's source repository.

It never leads to a release's files, which may be paid for or in review. Whoever can see a mod can see its gallery.
"""

import re
from collections.abc import Iterable
from typing import Any
from urllib.parse import quote, unquote

from sqlalchemy import Row

from modyard_chassis.text.markdown_links import MAX_PATHS, list_paths, resolve_paths
from modyard_chassis.text.markdown_notes import Notes
from modyard_contracts.addresses import whole_image_url
from modyard_contracts.uploads import Purpose
from modyard_mods.descriptions.repositories import find_repository
from modyard_mods.names import base_name, clean_file_name, is_image_name
from modyard_mods.tables import File, Mod

_PORTAL_IMAGE = re.compile(r"/(mod-image|static|api)/")
_PORTAL_PAGE = re.compile(r"/((mods|mod-[a-z-]+|mody|users|games|collections|pages|folders|feeds|api)([/?#]|$)|$)")
_FORGES = "GitHub, GitLab, Codeberg, sourcehut or Bitbucket"
_MISSING_IMAGE = (
    "These images were not found: {}. Add images with these names to the gallery and save, or set the source code link "
    f"to a repository on {_FORGES}. Images inside a release's files cannot be shown."
)
_MISSING_FILE = (
    f"These links lead nowhere: {{}}. Use full addresses, or set the source code link to a repository on {_FORGES}."
)
_TOO_MANY = f"Only the first {MAX_PATHS:,} relative addresses work. Use full addresses for {{}}."


class Resolver:
    def __init__(self, slug: str = "", source_url: str = "", gallery: Iterable[File | Row[Any]] = ()) -> None:
        self._repository = find_repository(source_url)
        # WebP takes a tenth of the bytes of PNG.
        urls = {each: whole_image_url(slug, each.name, each.sha256).replace(".png?", ".webp?") for each in gallery}
        self._by_name = {image.name.lower(): url for image, url in urls.items()}
        self._by_file_name = {base_name(image.original_name).lower(): url for image, url in reversed(urls.items())}

    def resolve(self, html: str) -> str:
        return resolve_paths(html, self._locate)

    def _locate(self, address: str, is_image: bool) -> str | None:
        # Browsers read a backslash as a slash, and authors on Windows write one.
        address = quote(re.sub(r"(?i)\\|%5C", "/", address), safe="/%?#&=+:@,;~")
        if (_PORTAL_IMAGE if is_image else _PORTAL_PAGE).match(address):
            return address
        path, mark, fragment = address.partition("#")
        name = base_name(unquote(path.partition("?")[0])).lower()
        if (is_image or is_image_name(name)) and (url := self._find_image(name)):
            return url + mark + fragment
        if self._repository:
            return self._repository.locate(address, raw=is_image)
        return address if not is_image and re.match(r"/\w", address) else None

    def _find_image(self, name: str) -> str | None:
        """The name that an image was uploaded with also counts, so that renaming it breaks no text."""
        return self._by_name.get(clean_file_name(name, "").lower()) or self._by_file_name.get(name)


def update_addresses(mod: Mod) -> None:
    resolver = Resolver(mod.slug, mod.source_url, mod.live_files(Purpose.IMAGE))
    mod.description_html = resolver.resolve(mod.description_html)
    for release in mod.releases:
        release.changelog_html = resolver.resolve(release.changelog_html)


def describe_missing(html: str) -> list[str]:
    notes = Notes()
    for number, (path, is_image, address) in enumerate(list_paths(html)):
        if address is None:
            notes.add(
                _TOO_MANY if number >= MAX_PATHS else _MISSING_IMAGE if is_image else _MISSING_FILE, unquote(path)
            )
    return notes.describe()
