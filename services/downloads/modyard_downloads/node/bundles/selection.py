"""Resolves the requested elements to files, and checks that the caller may download each of them right now."""

from collections.abc import Sequence
from dataclasses import dataclass
from uuid import UUID

from pydantic import ByteSize

from modyard_chassis.problems import Invalid, NotFound, Unavailable
from modyard_chassis.runtime import Runtime
from modyard_contracts.access import may_download_without_buying
from modyard_contracts.accounts import Identity
from modyard_contracts.elements import BundleLayout, Element
from modyard_downloads.node.bundles.files_layout import BundleEntry, FilesLayout
from modyard_downloads.node.bundles.unpacked_layout import UnpackedLayout
from modyard_downloads.node.catalog.file_catalog import FileCatalog
from modyard_downloads.node.catalog.last_sync import LastSync
from modyard_downloads.node.catalog.paywall import ViewerLoader, require_purchase
from modyard_downloads.node.settings import NodeSettings

MAX_FILES = 2000

Layout = FilesLayout | UnpackedLayout


@dataclass(frozen=True)
class Bundle:
    layout: Layout
    customer: Identity | None
    """None if every file in the bundle is free."""

    @property
    def single_file(self) -> BundleEntry | None:
        """The file to redirect to, if there is no need for a container."""
        entries = self.layout.entries
        return entries[0] if isinstance(self.layout, FilesLayout) and len(entries) == 1 else None

    def is_counted(self, entry: BundleEntry) -> bool:
        """A paid file is not counted when its author or an admin downloads it."""
        return not (entry.file.price and self.customer and may_download_without_buying(entry.mod, self.customer))


async def resolve_bundle(
    runtime: Runtime, elements: Sequence[str], layout_name: BundleLayout, load_viewer: ViewerLoader
) -> Bundle:
    if runtime.get(LastSync).is_expired:
        raise Unavailable("mods service")
    entries: dict[UUID, BundleEntry] = {}
    for element in dict.fromkeys(map(Element.parse, elements)):
        entries |= {entry.file.id: entry for entry in await _find_entries(runtime, element)}
    settings, listed = runtime.get(NodeSettings), list(entries.values())
    max_size = min(settings.bundle_size, settings.bundle_cache_size)
    if layout_name != "files" or len(listed) > 1:
        _check_size(listed, max_size)
    layout = FilesLayout(listed) if layout_name == "files" else UnpackedLayout(listed, layout_name, max_size)
    paid = [(entry.mod, entry.file) for entry in entries.values() if entry.file.price]
    return Bundle(layout, await require_purchase(runtime, load_viewer, paid) if paid else None)


async def _find_entries(runtime: Runtime, element: Element) -> list[BundleEntry]:
    mod = await runtime.get(FileCatalog).mods.find(element.name, is_sufficient=element.is_in, or_alias=True)
    if mod is None or not (files := element.files_in(mod)):
        raise NotFound("E_UNKNOWN_ELEMENT", f"Unknown element: {element}. Check its name and its version.")
    return [BundleEntry(mod, file) for file in files]


def _check_size(entries: list[BundleEntry], max_size: int) -> None:
    size = sum(entry.file.size for entry in entries)
    if len(entries) > MAX_FILES or size > max_size:
        detail = (
            f"You asked for {len(entries):,} files of {ByteSize(size).human_readable()} in total, but a bundle holds "
            f"at most {MAX_FILES:,} files and {ByteSize(max_size).human_readable()}. "
            "Ask for fewer at once, or download them one by one."
        )
        raise Invalid("bundle_too_large", detail)
