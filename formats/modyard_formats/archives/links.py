"""Replaces an archive's links with copies. Few Windows users may create links, and a copy cannot point elsewhere."""

from modyard_formats.archives.archive import Archive, ArchiveEntry
from modyard_formats.archives.zip_directory import too_many_entries
from modyard_formats.errors import ArchiveError

_MAX_LINKS = 1000
_MAX_LINK_CHAIN = 8


def list_files(archive: Archive, max_entries: int) -> dict[str, ArchiveEntry]:
    """Like `replace_links_with_copies`, but the paths include the wrapper folder, as `plan_install` needs them."""
    files = replace_links_with_copies(archive, max_entries)
    if not archive.is_wrapped:
        return files
    wrapper = next(iter(archive.files.values())).path.partition("/")[0]
    return {f"{wrapper}/{path}": entry for path, entry in files.items()}


def replace_links_with_copies(archive: Archive, max_entries: int) -> dict[str, ArchiveEntry]:
    """Returns the entry to read for each path from the mod's root. A dangling link is dropped."""
    files = {path: entry for path, entry in archive.files.items() if not entry.is_link}
    links = {path: archive.resolve_link(entry) for path, entry in archive.files.items() if entry.is_link}
    if len(links) > _MAX_LINKS:
        raise ArchiveError(f"It has more than {_MAX_LINKS:,} links.")
    for _ in range(_MAX_LINK_CHAIN):  # A link may point to another link, which has to be replaced first.
        for link, target in list(links.items()):
            copied = [path for path in files if path == target or path.startswith(f"{target}/")]
            if copied and not any(other.startswith(f"{target}/") for other in links):
                files.update({link + path.removeprefix(target): files[path] for path in copied})
                if len(files) > max_entries:
                    raise too_many_entries(max_entries)
                del links[link]
    return files
