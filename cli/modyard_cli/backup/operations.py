"""What the two commands do around the work itself: find the portal, start a stack's servers, and report."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from rich.filesize import decimal

from modyard_chassis.database.data_format import check_folder, read_folder_marker, refuse_newer
from modyard_chassis.problems import Unavailable
from modyard_chassis.settings.base import Settings, load
from modyard_cli.backup import restore
from modyard_cli.backup.create import save
from modyard_cli.backup.manifest import Manifest
from modyard_cli.backup.restore_target import require_empty_folder
from modyard_cli.backup.storage import private_servers, require_owner
from modyard_cli.backup.zip_file import Reader, writing
from modyard_cli.data_folder import is_running, load_portal_settings, lock_data_folder
from modyard_cli.errors import CommandError
from modyard_cli.event_loop import run_async


def back_up(file: Path, data: Path, *, replace: bool, patience: float) -> None:
    settings = load(Settings, data=data)
    check_folder(settings.data)
    require_owner(settings.data)
    with _explained("No backup was made"), ExitStack() as stack:
        writer = stack.enter_context(writing(file.absolute(), replace=replace))
        if (settings.data / "postgresql").is_dir() and not is_running(settings.data):
            stack.enter_context(lock_data_folder(settings.data))
            settings = stack.enter_context(private_servers(settings.data))
        else:
            settings = load_portal_settings(data)
        manifest = run_async(save(settings, writer, patience))
    print(f"Backed up {_contents(manifest)} to {file} ({decimal(file.stat().st_size)}).")


def run_restore(file: Path, data: Path, *, stack: bool, verify_only: bool) -> None:
    with _explained("Nothing was restored"), file.open("rb") as source:
        reader = Reader(file, source)
        if verify_only:
            restore.verify(reader)
            print(f"{file} is whole: {_contents(reader.manifest)}, as of {_moment(reader.manifest)}.")
            return
        settings = load(Settings, data=data)
        _look_ahead(file, settings, stack=stack)
        restore.verify(reader)
        with _explained("The restore did not finish, and can be run again"), ExitStack() as held:
            held.enter_context(lock_data_folder(settings.data))
            if stack:
                settings = held.enter_context(private_servers(settings.data))
            run_async(restore.restore(reader, settings, private=stack))
    print(f"Restored {_contents(reader.manifest)}, as of {_moment(reader.manifest)}.")


def _look_ahead(file: Path, settings: Settings, *, stack: bool) -> None:
    """The refusals that need not wait until a large backup has been read."""
    require_owner(settings.data)
    if stamp := read_folder_marker(settings.data):
        refuse_newer(stamp.version, settings.data)
    if not stack and settings.database_url and not settings.broker_url:
        raise CommandError(
            "MODYARD_BROKER_URL is not set. The backup's undelivered events go to the portal's RabbitMQ."
        )
    if not stack and (settings.data / "postgresql").is_dir():
        raise CommandError(f"{settings.data} belongs to a stack. Add --stack, or choose an empty folder.")
    # A database may know of an unfinished restore that the folder does not.
    if not (stack or settings.database_url or (stamp and stamp.restoring)):
        require_empty_folder(settings.data, file, stack=False)
    elif stack and not (settings.data / "postgresql").is_dir():
        require_empty_folder(settings.data, file, stack=True)


@contextmanager
def _explained(outcome: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise CommandError(
            f"{outcome}: {error.strerror or error}{f': {error.filename}' if error.filename else ''}."
        ) from None
    except Unavailable as outage:
        raise CommandError(f"{outcome}. {outage.detail}") from None


def _contents(manifest: Manifest) -> str:
    rows = sum(table.rows for schema in manifest.schemas.values() for table in schema.tables.values())
    files = sum(name.startswith(("blobs/", "archive/")) for name in manifest.members)
    return f"{rows:,} rows and {files:,} files"


def _moment(manifest: Manifest) -> str:
    return f"{manifest.taken_at:%Y-%m-%d %H:%M:%S} UTC"
