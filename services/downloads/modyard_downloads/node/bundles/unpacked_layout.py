"""The `game` and `mod` layouts, in which the releases' archives are unpacked into one zip."""

import asyncio
import hashlib
import json
import re
import zlib
from collections.abc import Iterator
from dataclasses import astuple
from itertools import accumulate
from pathlib import Path
from typing import BinaryIO, Literal

from pydantic import ByteSize

from modyard_chassis.problems import Invalid
from modyard_downloads.node.bundles.files_layout import BundleEntry, FileRange
from modyard_downloads.node.bundles.merged_zip import MAX_ENTRIES, MergedZip
from modyard_downloads.node.bundles.zip_writer import Content, ZipTooLarge
from modyard_downloads.node.cache.blob_cache import BlobCache
from modyard_formats.archives import open_archive
from modyard_formats.archives.links import list_files
from modyard_formats.errors import ArchiveError
from modyard_formats.install_layout import InstallError, Package, kept_path, plan_install, plan_wrapped, wrapped_path
from modyard_formats.profiles import Profile

_FORMAT = 1
"""Raise this when the same files would give other bytes, so that nobody resumes an old download with the new ones."""


class UnpackedLayout:
    def __init__(self, entries: list[BundleEntry], name: Literal["game", "mod"], max_size: int) -> None:
        """`entries` are in the caller's order, because the first of two files at one path is used."""
        _check_releases(entries, name)
        self.entries, self._is_wrapped, self._max_size = entries, name == "mod", max_size
        self.size = sum(entry.file.size for entry in entries)
        """An estimate. The real size is known only after the build."""
        first = entries[0]
        self._profile = Profile.from_json(first.mod.profile)
        self._packages = [_build_package(entry, self._is_wrapped) for entry in entries]
        files = [(str(entry.file.id), entry.file.sha256, str(entry.element)) for entry in entries]
        inputs = [_FORMAT, zlib.ZLIB_RUNTIME_VERSION, name, first.mod.profile, files, [*map(astuple, self._packages)]]
        self.key = hashlib.sha256(json.dumps(inputs, sort_keys=True).encode()).hexdigest()
        others = len({entry.mod.id for entry in entries}) - 1
        stem = f"{first.mod.slug}-{first.file.version[:50]}" + (f"-and-{others}-more" if others else "")
        self.filename = re.sub(r"[^A-Za-z0-9._+-]+", "_", stem) + ".zip"

    async def write(self, blobs: BlobCache, target: Path) -> list[int]:
        """Return the offsets that the files would have if they were laid end to end, each without its last byte."""
        with await asyncio.to_thread(target.open, "wb") as output:
            merged = MergedZip(output, self._max_size)
            try:
                for entry, package in zip(self.entries, self._packages, strict=True):
                    with await blobs.open(entry.file) as file:
                        await asyncio.to_thread(self._add_file, merged, file, entry, package)
                await asyncio.to_thread(merged.finish, list_conflicts=not self._is_wrapped)
            except ZipTooLarge:
                detail = (
                    f"Unpacked, these mods are more than a bundle holds: {ByteSize(self._max_size).human_readable()} "
                    f"and {MAX_ENTRIES:,} files. Ask for fewer at once, or install them with mody."
                )
                raise Invalid("bundle_too_large", detail) from None
        return list(accumulate((entry.file.size - 1 for entry in self.entries), initial=0))

    def find_file_ranges(self, offsets: list[int], size: int, start: int, end: int) -> Iterator[FileRange]:
        """The container does not hold the files' own bytes, so each file stands for a share of it.

        Every file's last byte stands for the container's last byte, so that an unfinished download counts for none.
        """
        total, last = offsets[-1], size - 1
        low, high = (-(-min(position, last) * total // last) for position in (start, end))  # Rounded up.
        for entry, offset in zip(self.entries, offsets, strict=False):
            share = entry.file.size - 1
            file_start, file_end = max(low - offset, 0), min(high - offset, share)
            if start < end == size:
                yield entry, min(file_start, share), entry.file.size
            elif file_start < file_end:
                yield entry, file_start, file_end

    def _add_file(self, merged: MergedZip, file: BinaryIO, entry: BundleEntry, package: Package) -> None:
        owner = str(entry.element)
        try:
            if path := (wrapped_path if self._is_wrapped else kept_path)(self._profile, package):
                merged.add(path, Content.of_file(file, entry.file.size), owner)
                return
            archive = open_archive(file, entry.file.extension, MAX_ENTRIES)
            archive.check()
            files = list_files(archive, MAX_ENTRIES)
            if not (plan := (plan_wrapped if self._is_wrapped else plan_install)(self._profile, package, files)):
                raise InstallError("It holds nothing that the game would load.")
            for source in sorted(plan, key=lambda source: files[source].index):
                merged.add(plan[source], Content.of_entry(file, archive, files[source]), owner)
        except ArchiveError as error:
            raise Invalid("not_installable", f"{entry.file.filename} of {owner} cannot be bundled. {error}") from None


def _check_releases(entries: list[BundleEntry], layout_name: str) -> None:
    first, releases = entries[0], dict[object, BundleEntry]()
    for entry in entries:
        if layout_name == "mod" and entry.element != first.element:
            raise Invalid("bundle_of_several_releases", "The layout “mod” holds one release. Ask for one element.")
        if entry.mod.game != first.mod.game:
            detail = f"{first.element} and {entry.element} are for different games. Ask for each game's mods by itself."
            raise Invalid("bundle_of_several_games", detail)
        if (other := releases.setdefault(entry.mod.id, entry)).element != entry.element:
            detail = f"A game's folder cannot hold both {other.element} and {entry.element}. Ask for one of them."
            raise Invalid("bundle_of_several_releases", detail)


def _build_package(entry: BundleEntry, is_wrapped: bool) -> Package:
    """A file without a manifest takes its name from the release's first file that has one. So do all wrapped files."""
    mod, file = entry.mod, entry.file
    siblings = () if file.native_id and not is_wrapped else entry.element.files_in(mod)
    named = next((each for each in siblings if each.native_id), file)
    element_id = mod.element_id or f"mod.{mod.slug.replace('-', '_')}"
    version = (*file.earlier_versions, file.version)[0]
    return Package(element_id, mod.slug, named.native_id, named.kind, version, file.filename)
