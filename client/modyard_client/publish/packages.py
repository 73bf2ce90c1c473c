"""Turns a folder or a file into what the game takes, and reads what it says about itself."""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from zipfile import is_zipfile

from modyard_client.elements.meta import ElementMeta, read_meta_to_publish
from modyard_client.errors import CommandError, ExitCode
from modyard_client.portal.games import Game, list_games
from modyard_client.session import CommandSession
from modyard_client.zips.packer import LinkRules, pack
from modyard_client.zips.unpacker import MAX_ENTRIES, Unpacker
from modyard_formats.archives import open_archive
from modyard_formats.archives.paths import check_no_collisions, check_valid_on_windows
from modyard_formats.errors import ArchiveError, FormatError, ManifestError
from modyard_formats.file_types import get_extension, is_opaque
from modyard_formats.manifests import META_YML, PackageManifest, read_manifest

_NAMED_BY_FOLDER = {"luanti", "factorio", "ksp", "smapi", "rimworld"}
"""The manifest formats of the games whose mods are shipped inside their own folder."""
_VERSION_SUFFIX = re.compile(r"(?<=.)[-_ ]v?[0-9]+(\.[0-9]+)+.*", re.IGNORECASE)


@dataclass(frozen=True)
class PreparedFile:
    game: Game
    source: Path
    """The folder or the file that the author named."""
    file: Path
    extension: str
    meta: ElementMeta = field(default_factory=ElementMeta)
    manifest: PackageManifest | None = None

    @property
    def native_id(self) -> str | None:
        return self.manifest.native_id if self.manifest else None

    @property
    def version(self) -> str | None:
        return self.meta.version or (self.manifest.version if self.manifest else None)

    @property
    def title(self) -> str | None:
        return self.meta.title or (self.manifest.title if self.manifest else None)

    @property
    def name(self) -> str | None:
        """What the mod calls itself. For a game, the file's name is the last resort."""
        if name := self.meta.id or self.meta.slug or self.native_id:
            return name
        stem = self.source.name if self.source.is_dir() else self.source.stem
        is_nameless = self.game.is_default and not is_opaque(self.extension)
        return self.title or (None if is_nameless else _VERSION_SUFFIX.sub("", stem))

    def upload_name(self, slug: str) -> str:
        if not self.source.is_dir():
            return self.source.name
        # A game may load the file under this name, or take the mod's name from it.
        return f"{slug if self.game.is_generic else self.source.name}.{self.extension}"


def prepare_file(session: CommandSession, game: Game, source: Path, packed: Path, follow_links: bool) -> PreparedFile:
    """A folder is zipped into `packed`. A file that no player could install is refused here, before it is uploaded."""
    extension = _choose_extension(game, source)
    if source.is_dir():
        warn = session.terminal.warn if follow_links or not game.is_generic else None
        pack(source, packed, wrapper=_choose_wrapper(game, source), links=LinkRules(follow_links, warn))
    file = packed if source.is_dir() else source
    if is_opaque(extension):
        return PreparedFile(game, source, file, extension)
    with file.open("rb") as content:
        unpacker = Unpacker(content, session.configuration.max_unpacked_gib << 30, extension)
        try:
            if game.profile.install != "keep":
                check_valid_on_windows([*unpacker.files, *unpacker.folders])
                check_no_collisions(unpacker.files, ignore_case=True)
        except ArchiveError as error:
            session.terminal.warn(f"Not every player will be able to install this. {error}")
        filename = f"{source.name}.{extension}" if source.is_dir() else source.name
        try:
            meta = read_meta_to_publish(unpacker.archive)
            manifest = read_manifest(unpacker.archive, game.profile, filename=filename)
        except ManifestError as error:
            raise CommandError(ExitCode.BAD_BUNDLE, error.describe(META_YML)) from None
    return PreparedFile(game, source, file, extension, meta, manifest)


def find_games_that_read(session: CommandSession, prepared: PreparedFile) -> list[Game]:
    """Returns the portal's games whose manifest the file has."""
    games = []
    with prepared.file.open("rb") as content:
        archive = open_archive(content, prepared.extension, MAX_ENTRIES)
        for game in list_games(session.portal):
            with suppress(FormatError):
                manifest = read_manifest(archive, game.profile)
                games += [game] if manifest and manifest.format != "meta" else []
    return games


def _choose_extension(game: Game, source: Path) -> str:
    accepted = game.profile.extensions
    takes = f"{game.name} takes {', '.join(f'.{each}' for each in accepted)} files"
    if source.is_dir():
        # A jar comes from a build, and cannot be made by zipping its sources.
        if "zip" in accepted or "pk3" in accepted:
            return "zip" if "zip" in accepted else "pk3"
        raise CommandError(ExitCode.USAGE, f"{takes}, and {source} is a folder. Name the file to publish.")
    if (extension := get_extension(source.name)) in accepted:
        return extension
    if "zip" in accepted and (game.is_default or is_zipfile(source)):
        return "zip"
    raise CommandError(ExitCode.BAD_BUNDLE, f"{takes}, and {source.name} is not one of those.")


def _choose_wrapper(game: Game, folder: Path) -> str | None:
    if not _NAMED_BY_FOLDER.isdisjoint(game.profile.manifests):
        return f"{folder.name or 'mod'}/"
    # These methods read the archive from its top, so nothing may be added around it.
    return "" if game.profile.install in ("keep", "merge", "bepinex") else None
