"""meta.yml, which any game's mod may have."""

from typing import Any

from modyard_formats.errors import ManifestError
from modyard_formats.manifests import META_YML
from modyard_formats.manifests.package_files import PackageFiles
from modyard_formats.manifests.package_manifest import PackageManifest


def read(files: PackageFiles) -> PackageManifest | None:
    if not (entry := files.find(META_YML)):
        return None
    # Each archive is inspected by a new process, and most do not need the YAML parser that this import loads.
    from modyard_formats.manifests.meta_yml import read_archive_meta

    try:
        fields = read_archive_meta(files.archive)
    except ManifestError as error:
        raise ManifestError(error.cause, error.line, META_YML) from None
    if not fields:
        return None
    values: dict[str, Any] = {key: tuple(value) if isinstance(value, list) else value for key, value in fields.items()}
    readme = files.find_readme(files.root)
    return PackageManifest("meta", entry.path, readme=readme.path if readme else None, **values)
