"""`modyard rebuild`: asks the running services to compare their read models with the owners' data, and repair them."""

from collections.abc import Sequence
from typing import Annotated

import typer

from modyard_chassis.peers import Peers
from modyard_chassis.problems import Unavailable
from modyard_chassis.settings.base import Settings, shared_secret
from modyard_cli.commands.options import DEFAULT_DATA, DataOption
from modyard_cli.data_folder import load_portal_settings
from modyard_cli.errors import CommandError
from modyard_cli.event_loop import run_async
from modyard_contracts.rebuilding import REBUILD, Rebuild

_TIMEOUT = 3600


def rebuild(
    service: Annotated[str | None, typer.Argument(help=f"{', '.join(REBUILD)}; all of them if left out.")] = None,
    data: DataOption = DEFAULT_DATA,
) -> None:
    """Rebuild a service's local copies from their owners, while the portal goes on serving."""
    if service and service not in REBUILD:
        raise CommandError(f"No service called '{service}' keeps copies. Choose one of: {', '.join(REBUILD)}.")
    names, settings = [service] if service else list(REBUILD), load_portal_settings(data)
    if not settings.peers.keys() >= set(names):
        raise CommandError(
            f"No portal is running on {settings.data}. Start it, or set MODYARD_PEERS and MODYARD_SECRET."
        )
    if failed := run_async(_rebuild_each(names, settings)):
        raise CommandError(
            f"Not finished: {', '.join(failed)}. That service, or one whose data it copies, did not answer. "
            "Check that all are running and have this MODYARD_SECRET, then run this again."
        )


async def _rebuild_each(names: Sequence[str], settings: Settings) -> list[str]:
    """Returns the names of the services that failed."""
    peers, failed = Peers(settings.peers, shared_secret(settings)), []
    try:
        for name in names:
            try:
                rebuilt = await peers.call(REBUILD[name], Rebuild(), timeout=_TIMEOUT)
            except Unavailable:
                failed.append(name)
                continue
            lines = [f"{each.what}: {each.checked:,} checked, {each.mended:,} mended" for each in rebuilt.copies]
            for line in lines or ["switched off, so it keeps no copies"]:
                print(f"{name}: {line}", flush=True)
    finally:
        await peers.close()
    return failed
