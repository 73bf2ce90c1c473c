"""Checks that run before anything starts, so that a wrong setting is reported at once and in one line."""

import os
import re
import sys
from collections.abc import Collection, Mapping
from difflib import get_close_matches
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

from modyard_chassis.settings.base import SettingError, Settings
from modyard_chassis.settings.connection_checks import check_broker_settings
from modyard_cli.catalog import get_service
from modyard_cli.connections import database_url_variable
from modyard_contracts.services import SERVICES

_PREFIX = "MODYARD_"
# Kubernetes and Docker links set such variables for a neighbouring service called modyard or modyard-something.
_PLATFORM_VARIABLE = re.compile(r"(?:^|_)(?:SERVICE_HOST$|SERVICE_PORT|PORT_[0-9]+_(?:TCP|UDP|SCTP)|ENV_)")


def setting_names() -> set[str]:
    """Returns the names of all services' settings, without the prefix.

    Only the `settings` modules are imported, which is cheap.
    """
    modules = [f"modyard_{name}.settings" if name != "node" else "modyard_downloads.node.settings" for name in SERVICES]
    members = [candidate for name in modules if find_spec(name) for candidate in vars(import_module(name)).values()]
    settings_classes = [
        candidate for candidate in members if isinstance(candidate, type) and issubclass(candidate, Settings)
    ]
    return {field.upper() for settings_class in settings_classes for field in settings_class.model_fields}


def check_setting_names(environment: Mapping[str, str] = os.environ) -> None:
    """Refuses a variable that looks like a misspelt setting.

    Any other unknown variable only gets a warning, because it may belong to a script or to a later version.
    """
    known = setting_names() | {database_url_variable(service).removeprefix(_PREFIX) for service in SERVICES}
    for variable, value in sorted(environment.items()):
        name = variable.upper().removeprefix(_PREFIX)
        if not variable.upper().startswith(_PREFIX) or name in known or not value:
            continue
        is_link = re.match(r"(?:tcp|udp|sctp)://", value) or (name.endswith("NAME") and value.startswith("/"))
        if is_link or _PLATFORM_VARIABLE.search(name):
            continue
        if nearest := get_close_matches(name, known, n=1, cutoff=0.65):
            raise SettingError(f"{variable} is not a setting. Did you mean {_PREFIX}{nearest[0]}?")
        print(f"{variable} is not a setting, and is ignored.", file=sys.stderr)


async def check_environment(settings: Settings, services: Collection[str]) -> None:
    check_folders(settings, services)
    if settings.broker_url:
        await check_broker_settings(settings.broker_url)


def check_folders(settings: Settings, services: Collection[str]) -> None:
    """Checks that the services' folders are writable. Some are first written to long after the start."""
    keeps_blobs = any(get_service(name).keeps_blobs for name in services)
    for folder in (".", *services, *(["blobs"] if keeps_blobs else [])):
        _require_writable("MODYARD_DATA (--data)", settings.data / folder)
    if "mods" in services and settings.archive_dir:
        _require_writable("MODYARD_ARCHIVE_DIR", settings.archive_dir)


def _require_writable(setting: str, folder: Path) -> None:
    nearest = next(candidate for candidate in (folder, *folder.absolute().parents) if os.path.lexists(candidate))
    if not os.path.isdir(nearest):  # noqa: PTH112 (Path.is_dir raises if permission is denied)
        raise SettingError(f"{setting} is wrong: {nearest} is not a folder")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise SettingError(f"{setting} is wrong: this user cannot write in {nearest}")
