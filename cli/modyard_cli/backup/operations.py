"""The entry points for backing up and restoring. They find the portal, and start a stack's servers if needed."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from modyard_chassis.database.data_format import check_folder, read_folder_marker, refuse_newer
from modyard_chassis.problems import Unavailable
from modyard_chassis.settings.base import Settings, load
from modyard_cli.backup.create import write_backup
from modyard_cli.backup.manifest import BackupManifest
from modyard_cli.backup.restore import load_backup, verify_contents
from modyard_cli.backup.restore_target import require_empty_folder
from modyard_cli.backup.storage import require_owner, run_stack_servers
from modyard_cli.backup.zip_file import BackupReader, open_backup_writer
from modyard_cli.data_folder import is_running, load_portal_settings, lock_data_folder
from modyard_cli.errors import CommandError
from modyard_cli.event_loop import run_async


def create_backup(file: Path, data: Path, *, replace: bool, timeout: float) -> BackupManifest:
    settings = load(Settings, data=data)
    check_folder(settings.data)
    require_owner(settings.data)
    with _as_command_error("No backup was made"), ExitStack() as stack:
        writer = stack.enter_context(open_backup_writer(file.absolute(), replace=replace))
        if (settings.data / "postgresql").is_dir() and not is_running(settings.data):
            stack.enter_context(lock_data_folder(settings.data))
            settings = stack.enter_context(run_stack_servers(settings.data))
        else:
            settings = load_portal_settings(data)
        return run_async(write_backup(settings, writer, timeout))


def verify_backup(file: Path) -> BackupManifest:
    with _as_command_error("Nothing was restored"), file.open("rb") as source:
        reader = BackupReader(file, source)
        verify_contents(reader)
    return reader.manifest


def restore_backup(file: Path, data: Path, *, stack: bool) -> BackupManifest:
    with _as_command_error("Nothing was restored"), file.open("rb") as source:
        reader = BackupReader(file, source)
        settings = load(Settings, data=data)
        _check_destination(file, settings, stack=stack)
        verify_contents(reader)
        with _as_command_error("The restore did not finish, and can be run again"), ExitStack() as exit_stack:
            exit_stack.enter_context(lock_data_folder(settings.data))
            if stack:
                settings = exit_stack.enter_context(run_stack_servers(settings.data))
            run_async(load_backup(reader, settings, is_stack=stack))
    return reader.manifest


def _check_destination(file: Path, settings: Settings, *, stack: bool) -> None:
    """Makes the checks that can fail early, before a large backup has been read."""
    require_owner(settings.data)
    if marker := read_folder_marker(settings.data):
        refuse_newer(marker.version, settings.data)
    if not stack and settings.database_url and not settings.broker_url:
        raise CommandError(
            "MODYARD_BROKER_URL is not set. The backup's undelivered events go to the portal's RabbitMQ."
        )
    if not stack and (settings.data / "postgresql").is_dir():
        raise CommandError(f"{settings.data} belongs to a stack. Add --stack, or choose an empty folder.")
    # With PostgreSQL the folder is checked later: only the database may have the marker of an unfinished restore.
    if not (stack or settings.database_url or (marker and marker.restoring)):
        require_empty_folder(settings.data, file, stack=False)
    elif stack and not (settings.data / "postgresql").is_dir():
        require_empty_folder(settings.data, file, stack=True)


@contextmanager
def _as_command_error(outcome: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise CommandError(
            f"{outcome}: {error.strerror or error}{f': {error.filename}' if error.filename else ''}."
        ) from None
    except Unavailable as outage:
        raise CommandError(f"{outcome}. {outage.detail}") from None
