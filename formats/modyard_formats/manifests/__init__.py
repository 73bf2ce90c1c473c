"""Reading manifests: the files in which a mod states its name, its version and what it needs. Start at `registry`."""

from modyard_formats.manifests.package_manifest import PackageManifest
from modyard_formats.manifests.registry import READERS, read_manifest

__all__ = ["META_YML", "READERS", "PackageManifest", "read_manifest"]

# The name is defined here so that a caller can look for the file before it pays for importing a YAML parser.
META_YML = "meta.yml"
