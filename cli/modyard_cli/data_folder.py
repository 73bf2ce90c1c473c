"""Allows only one portal on a data folder, and lets other commands find the portal that is running there."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from modyard_chassis.database.data_format import check_folder
from modyard_chassis.settings.base import Settings, load
from modyard_cli.errors import CommandError


@contextmanager
def lock_data_folder(data: Path) -> Iterator[None]:
    try:
        data.mkdir(parents=True, exist_ok=True)
        lock = FileLock(data / "portal.lock").acquire(timeout=0)
    except Timeout:
        raise CommandError(f"A portal is already running on {data}. Stop it, or choose another folder.") from None
    except OSError as error:
        raise CommandError(f"Cannot keep data in {data}: {error.strerror}. Choose another folder.") from None
    with lock:
        yield


@contextmanager
def register_running_portal(data: Path, **settings: str | None) -> Iterator[None]:
    """Locks the folder, and writes to `running.json` the settings that other commands need and cannot know."""
    check_folder(data)
    running_file = data / "running.json"
    with lock_data_folder(data):
        try:
            running_file.touch(mode=0o600)
            running_file.write_text(json.dumps(settings))
        except OSError as error:
            raise CommandError(f"Cannot write to {data}: {error.strerror}. Fix that, and start again.") from None
        try:
            yield
        finally:
            running_file.unlink(missing_ok=True)


def is_running(data: Path) -> bool:
    if not (data / "running.json").exists():
        return False
    try:
        # A killed portal leaves `running.json` behind, but not its lock.
        with FileLock(data / "portal.lock", timeout=0):
            return False
    except Timeout:
        return True


def load_portal_settings(data: Path) -> Settings:
    """Returns the settings for a command that works on the portal in `data`, whichever its profile."""
    settings = load(Settings, data=data)
    check_folder(settings.data)
    if is_running(settings.data):
        return load(Settings, data=data, **json.loads((settings.data / "running.json").read_text()))
    if (settings.data / "postgresql").is_dir() and not settings.database_url:
        raise CommandError(f"{settings.data} belongs to a stack, whose database is not running. Start it first.")
    return settings


def load_bus_settings(data: Path) -> Settings:
    settings = load_portal_settings(data)
    if not settings.broker_url and not (settings.data / "bus").is_dir():
        raise CommandError(
            f"No portal has run on {settings.data}. Give its folder with --data, or set MODYARD_BROKER_URL."
        )
    return settings
