"""`modyard dead-letters`: the events that a service gave up on."""

import json
import sys
from typing import Annotated

import typer

from modyard_cli.failure import Failure
from modyard_cli.hosting import opened_bus, run
from modyard_cli.options import DEFAULT_DATA, Data
from modyard_cli.running import bus_settings_of
from modyard_contracts.routing import INSTANCE_QUEUES, QUEUES

app = typer.Typer(help="List, replay or discard the events that a service gave up on.", no_args_is_help=True)

Queue = Annotated[str | None, typer.Argument(help="One queue; all of them if left out.")]


@app.command("list")
def show(
    queue: Queue = None,
    limit: Annotated[int, typer.Option(min=1, max=10_000, help="For each queue.")] = 100,
    data: Data = DEFAULT_DATA,
) -> None:
    """Print each dead letter as a line of JSON, with the reason."""

    async def work() -> bool:
        found = False
        async with opened_bus(bus_settings_of(data)) as bus:
            for name in _chosen(queue):
                letters = await bus.dead_letters(name, limit + 1)
                for letter in letters[:limit]:
                    print(json.dumps({"queue": name, "reason": letter.failure, **vars(letter.message)}))
                if len(letters) > limit:
                    print(f"{name} has more than these {limit}. Raise --limit to see them.", file=sys.stderr)
                found |= bool(letters)
        return found

    if not run(work()):
        print("There are no dead letters.", file=sys.stderr)


@app.command()
def replay(queue: Queue = None, data: Data = DEFAULT_DATA) -> None:
    """Deliver the dead letters again."""

    async def work() -> int:
        async with opened_bus(bus_settings_of(data)) as bus:
            return sum([await bus.replay(name) for name in _chosen(queue)])

    print(f"Replayed {run(work())}.")


@app.command()
def discard(
    queue: Annotated[str, typer.Argument(help="The queue.")],
    yes: Annotated[bool, typer.Option("--yes", help="Do not ask.")] = False,
    data: Data = DEFAULT_DATA,
) -> None:
    """Delete a queue's dead letters, when no replay can succeed."""
    if not queue:
        raise Failure("Name the queue whose dead letters are to go.")
    [name], settings = _chosen(queue), bus_settings_of(data)
    if not yes:
        typer.confirm(f"Delete all dead letters of {name} for good?", abort=True)

    async def work() -> int:
        async with opened_bus(settings) as bus:
            return await bus.discard(name)

    print(f"Discarded {run(work())}.")


def _chosen(queue: str | None) -> list[str]:
    known = [*QUEUES, *INSTANCE_QUEUES]
    if queue and queue not in known:
        raise Failure(f"There is no queue called '{queue}'. Choose one of: {', '.join(known)}.")
    return [queue] if queue else known
