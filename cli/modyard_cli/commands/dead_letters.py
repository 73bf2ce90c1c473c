"""`modyard dead-letters`: lists, replays or discards the events that a service could not handle."""

import json
import sys
from typing import Annotated

import typer

from modyard_cli.commands.options import DEFAULT_DATA, DataOption
from modyard_cli.connections import open_bus
from modyard_cli.data_folder import load_bus_settings
from modyard_cli.errors import CommandError
from modyard_cli.event_loop import run_async
from modyard_contracts.routing import INSTANCE_QUEUES, QUEUES

app = typer.Typer(help="List, replay or discard the events that a service gave up on.", no_args_is_help=True)

QueueArgument = Annotated[str | None, typer.Argument(help="One queue; all of them if left out.")]


@app.command("list")
def list_dead_letters(
    queue: QueueArgument = None,
    limit: Annotated[int, typer.Option(min=1, max=10_000, help="The most to list for each queue.")] = 100,
    data: DataOption = DEFAULT_DATA,
) -> None:
    """Print each dead letter as a line of JSON, with the reason."""

    async def work() -> bool:
        found = False
        async with open_bus(load_bus_settings(data)) as bus:
            for name in _select_queues(queue):
                letters = await bus.dead_letters(name, limit + 1)
                for letter in letters[:limit]:
                    print(json.dumps({"queue": name, "reason": letter.failure, **vars(letter.message)}))
                if len(letters) > limit:
                    print(f"{name} has more than these {limit}. Raise --limit to see them.", file=sys.stderr)
                found |= bool(letters)
        return found

    if not run_async(work()):
        print("There are no dead letters.", file=sys.stderr)


@app.command()
def replay(queue: QueueArgument = None, data: DataOption = DEFAULT_DATA) -> None:
    """Deliver the dead letters again."""

    async def work() -> int:
        async with open_bus(load_bus_settings(data)) as bus:
            return sum([await bus.replay(name) for name in _select_queues(queue)])

    print(f"Replayed {run_async(work())}.")


@app.command()
def discard(
    queue: Annotated[str, typer.Argument(help="The queue.")],
    yes: Annotated[bool, typer.Option("--yes", help="Do not ask.")] = False,
    data: DataOption = DEFAULT_DATA,
) -> None:
    """Delete a queue's dead letters, when no replay can succeed."""
    if not queue:
        raise CommandError("Name the queue whose dead letters should be deleted.")
    [name], settings = _select_queues(queue), load_bus_settings(data)
    if not yes:
        typer.confirm(f"Delete all dead letters of {name} permanently?", abort=True)

    async def work() -> int:
        async with open_bus(settings) as bus:
            return await bus.discard(name)

    print(f"Discarded {run_async(work())}.")


def _select_queues(queue: str | None) -> list[str]:
    known = [*QUEUES, *INSTANCE_QUEUES]
    if queue and queue not in known:
        raise CommandError(f"There is no queue called '{queue}'. Choose one of: {', '.join(known)}.")
    return [queue] if queue else known
