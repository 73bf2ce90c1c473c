"""A download URL, and the file of a mod that it refers to."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from urllib.parse import parse_qsl

from modyard_contracts.access import may_see
from modyard_contracts.addresses import stamp
from modyard_contracts.mods import FileState, ModState

_PATH = re.compile(r"/mod-resource/([^/]+)/([A-Za-z0-9._-]+)")


@dataclass(frozen=True)
class FileAddress:
    """The parts of `/mod-resource/<slug>/<filename>?version=<version>&v=<stamp>&grant=<grant>`."""

    slug: str
    filename: str
    version: str | None
    stamp: str | None
    """The start of the file's SHA-256."""
    grant: str | None

    @classmethod
    def parse(cls, path: str, query: str) -> "FileAddress | None":
        match = _PATH.fullmatch(path)
        params = dict(parse_qsl(query))
        return cls(match[1], match[2], params.get("version"), params.get("v"), params.get("grant")) if match else None

    def find_withheld_file(self, mod: ModState) -> FileState | None:
        """Look among the files that are not approved.

        A pending replacement has the same name and version as the approved file, so it matches only by its stamp.
        """
        file = self.find_file(mod.withheld)
        return file if file and (self.stamp == stamp(file.sha256) or self.find_file(mod.approved) is None) else None

    def find_paid_file(self, mod: ModState) -> FileState | None:
        file = self.find_file(mod.approved) if mod.paid and may_see(mod, None) else None
        return file if file and file.price else None

    def find_file(self, files: Sequence[FileState]) -> FileState | None:
        # Every file is also at `<name>.zip`, whatever its type. Only a zip's name leaves out its extension.
        name = self.filename.removesuffix(".zip")
        named = [file for file in files if name == file.name or name in file.earlier_names]
        if name == self.filename:
            named = [file for file in named if file.extension != "zip"]
        if self.version is None:
            return next(iter(named), None)
        # People type `1.0+build` without escaping it, and a query string decodes that as `1.0 build`.
        versions = self.version, self.version.replace(" ", "+")
        return next((file for version in versions for file in named if file.goes_by(version)), None)
