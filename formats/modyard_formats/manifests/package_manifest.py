"""What a mod's manifest says, in the same form for every game."""

from dataclasses import dataclass


@dataclass(frozen=True)
class PackageManifest:
    format: str
    """A key of READERS."""
    path: str
    """Like `readme` and `icon`, a path from the top of the archive, so it includes any wrapper folder."""
    kind: str = "mod"
    """`mod`, `modpack`, `game` or `texture_pack`."""
    native_id: str | None = None
    title: str | None = None
    summary: str | None = None
    license: str | None = None
    website: str | None = None
    source_url: str | None = None
    issues_url: str | None = None
    version: str | None = None
    dependencies: tuple[str, ...] | None = None
    """Each list is in the notation of `requirements`. It is None if the format has no such list."""
    optional: tuple[str, ...] | None = None
    conflicts: tuple[str, ...] | None = None
    provides: tuple[str, ...] | None = None
    game_version_ranges: tuple[str, ...] = ()
    """Alternatives, each an exact version or bounds such as `>=1.20,<1.21`. Empty if the manifest does not say."""
    loaders: tuple[str, ...] = ()
    readme: str | None = None
    icon: str | None = None
    warnings: tuple[str, ...] = ()
    """Sentences for the author, about what could not be used."""
