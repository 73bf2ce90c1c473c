"""`modyard events`: prints the analytics stream."""

import asyncio
import json
import sys
from contextlib import aclosing
from datetime import UTC, datetime
from typing import Annotated

import typer

from modyard_chassis.bus.transport import STREAMED, StreamEntry, StreamStart
from modyard_chassis.problems import Unavailable
from modyard_cli.commands.options import DEFAULT_DATA, DataOption
from modyard_cli.connections import open_bus
from modyard_cli.data_folder import load_bus_settings
from modyard_cli.errors import CommandError
from modyard_cli.event_loop import run_until_stopped
from modyard_contracts.envelope import BATCH

app = typer.Typer(help="Read the analytics events.", no_args_is_help=True)

_TYPES = {event_type.rpartition(".")[2]: event_type for event_type in sorted(STREAMED)}
_START_HELP = "first, next, an offset, or a time like 2026-01-31T18:00 (UTC unless it says otherwise)"


@app.command()
def tail(
    since: Annotated[
        str | None,
        typer.Option("--from", metavar="WHERE", help=f"{_START_HELP}. By default next; with --no-follow, first."),
    ] = None,
    types: Annotated[
        list[str] | None, typer.Option("--type", metavar="TYPE", help=f"Only these: {', '.join(_TYPES)}.")
    ] = None,
    follow: Annotated[bool, typer.Option(help="Wait for new events at the end of the stream.")] = True,
    data: DataOption = DEFAULT_DATA,
) -> None:
    """Print each event as a line of JSON, with its offset. The events of a batch have the same offset."""
    start = _parse_start(since or ("next" if follow else "first"))
    selected_types = {_parse_type(name) for name in types} if types else STREAMED
    settings = load_bus_settings(data)

    async def work() -> None:
        resume_hint = ""
        try:
            async with open_bus(settings) as bus, aclosing(bus.read(start, follow=follow)) as entries:
                async for entry in entries:
                    if entry.message.type in selected_types:
                        # A slow pager must not block the broker's heartbeats.
                        await asyncio.to_thread(_print_entry, entry)
                    resume_hint = f" Go on with --from {entry.offset + 1}."
        except Unavailable as outage:
            raise CommandError(
                f"Cannot read the stream: {outage.__cause__ or 'the connection ended'}.{resume_hint}"
            ) from None

    run_until_stopped(work())


def _print_entry(entry: StreamEntry) -> None:
    body = json.loads(entry.message.body)
    events = body if entry.message.content_type == BATCH else [body]
    sys.stdout.writelines(json.dumps({"offset": entry.offset, **event}) + "\n" for event in events)
    sys.stdout.flush()


def _parse_start(text: str) -> StreamStart:
    if text == "first":
        return "first"
    if text == "next":
        return "next"
    if text.isdecimal() and len(text) <= 18:
        return int(text)
    try:
        moment = datetime.fromisoformat(text)
        moment = moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
    except (ValueError, OverflowError):
        raise CommandError(f"Cannot start from '{text}'. Give {_START_HELP}.") from None
    if moment > datetime.now(UTC):
        raise CommandError(
            f"{moment:%Y-%m-%d %H:%M} UTC is still to come. Give an earlier time, with its zone, or next."
        )
    return moment if moment.year > 1970 else "first"  # AMQP cannot express earlier times.


def _parse_type(name: str) -> str:
    if name not in _TYPES and name not in STREAMED:
        raise CommandError(f"The stream has no events of type '{name}'. Choose from: {', '.join(_TYPES.values())}.")
    return _TYPES.get(name, name)
