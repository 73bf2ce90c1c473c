"""`modyard backup` and `modyard restore`."""

from pathlib import Path
from typing import Annotated

import typer
from rich.filesize import decimal

from modyard_cli.backup.manifest import BackupManifest
from modyard_cli.commands.options import DEFAULT_DATA, DataOption


def backup(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The backup to write, such as portal.zip.")],
    data: DataOption = DEFAULT_DATA,
    replace: Annotated[bool, typer.Option("--replace", help="Replace FILE, once the new one is complete.")] = False,
    wait: Annotated[
        int, typer.Option(min=1, max=3600, metavar="SECONDS", help="How long to wait for pending events.")
    ] = 60,
) -> None:
    """Write every database and file of a portal to one file, whether or not the portal is running."""
    from modyard_cli.backup.operations import create_backup

    manifest = create_backup(file, data, replace=replace, timeout=wait)
    print(f"Backed up {_describe_contents(manifest)} to {file} ({decimal(file.stat().st_size)}).")


def restore(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A backup of either profile.")],
    data: DataOption = DEFAULT_DATA,
    stack: Annotated[bool, typer.Option("--stack", help="Make a folder for `modyard stack`.")] = False,
    verify_only: Annotated[bool, typer.Option("--verify-only", help="Check FILE, and restore nothing.")] = False,
) -> None:
    """Verify a backup, and restore it into an empty folder, database and bucket."""
    from modyard_cli.backup.operations import restore_backup, verify_backup

    manifest = verify_backup(file) if verify_only else restore_backup(file, data, stack=stack)
    summary = f"{_describe_contents(manifest)}, as of {manifest.taken_at:%Y-%m-%d %H:%M:%S} UTC."
    print(f"{file} is whole: {summary}" if verify_only else f"Restored {summary}")


def _describe_contents(manifest: BackupManifest) -> str:
    rows = sum(table.rows for schema in manifest.schemas.values() for table in schema.tables.values())
    files = sum(name.startswith(("blobs/", "archive/")) for name in manifest.members)
    return f"{rows:,} rows and {files:,} files"
