"""A build hook that copies `modyard_formats` into mody's wheel and sdist.

The server's wheel installs that package at the top level. If mody installed it there too, uninstalling either one
would break the other. So mody's copy goes into `modyard_client/_vendor/`, which `modyard_client/__init__.py` puts on
the import path.
"""

from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

_VENDORED = "modyard_client/_vendor/modyard_formats"


class VendorFormats(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        # An editable install uses the checkout's source (see `dev-mode-dirs`), and an sdist already holds the copy.
        if version != "editable" and not Path(self.root, _VENDORED).is_dir():
            build_data["force_include"][str(Path(self.root).parent / "formats" / "modyard_formats")] = _VENDORED
