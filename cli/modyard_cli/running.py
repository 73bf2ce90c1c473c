"""One portal to a data folder, and how another command finds the one that is running there."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from modyard_chassis.database.data_format import check_folder
from modyard_chassis.settings.base import Settings, load
from modyard_cli.failure import Failure


@contextmanager
def sole_use_of(data: Path) -> Iterator[None]:
    try:
        data.mkdir(parents=True, exist_ok=True)
        lock = FileLock(data / "portal.lock").acquire(timeout=0)
    except Timeout:
        raise Failure(f"A portal is already running on {data}. Stop it, or choose another folder.") from None
    except OSError as error:
        raise Failure(f"Cannot keep data in {data}: {error.strerror}. Choose another folder.") from None
    with lock:
        yield


@contextmanager
def only_portal_on(data: Path, **settings: str | None) -> Iterator[None]:
    """`settings` are those that a command could not know from its own environment."""
    check_folder(data)
    note = data / "running.json"
    with sole_use_of(data):
        try:
            note.touch(mode=0o600)
            note.write_text(json.dumps(settings))
        except OSError as error:
            raise Failure(f"Cannot write to {data}: {error.strerror}. Mend that, and start again.") from None
        try:
            yield
        finally:
            note.unlink(missing_ok=True)


def is_running(data: Path) -> bool:
    if not (data / "running.json").exists():
        return False
    try:
        with FileLock(data / "portal.lock", timeout=0):  # a portal that was killed left its note, but not its lock
            return False
    except Timeout:
        return True


def settings_of(data: Path) -> Settings:
    """For a command that works on the portal in `data`, of either profile."""
    settings = load(Settings, data=data)
    check_folder(settings.data)
    if is_running(settings.data):
        return load(Settings, data=data, **json.loads((settings.data / "running.json").read_text()))
    if (settings.data / "postgresql").is_dir() and not settings.database_url:
        raise Failure(f"{settings.data} belongs to a stack, whose database is not running. Start it first.")
    return settings


def bus_settings_of(data: Path) -> Settings:
    settings = settings_of(data)
    if not settings.broker_url and not (settings.data / "bus").is_dir():
        raise Failure(f"No portal has run on {settings.data}. Give its folder with --data, or set MODYARD_BROKER_URL.")
    return settings
