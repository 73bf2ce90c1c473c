"""`modyard dead-letters`: the events that a service gave up on."""

import json
from typing import Annotated

import typer

from modyard_cli.failure import Failure
from modyard_cli.hosting import opened_bus, run
from modyard_cli.options import DEFAULT_DATA, Data
from modyard_cli.running import bus_settings_of
from modyard_contracts.routing import INSTANCE_QUEUES, QUEUES

app = typer.Typer(help="List and replay the events that a service gave up on.", no_args_is_help=True)

Queue = Annotated[str | None, typer.Argument(help="One queue; all of them if left out.")]


@app.command("list")
def show(
    queue: Queue = None,
    limit: Annotated[int, typer.Option(min=1, max=10_000, help="For each queue.")] = 100,
    data: Data = DEFAULT_DATA,
) -> None:
    """Print each dead letter as a line of JSON, with the reason."""

    async def work() -> None:
        async with opened_bus(bus_settings_of(data)) as bus:
            for name in _chosen(queue):
                for letter in await bus.dead_letters(name, limit):
                    print(json.dumps({"queue": name, "reason": letter.reason, **vars(letter.message)}))

    run(work())


@app.command()
def replay(queue: Queue = None, data: Data = DEFAULT_DATA) -> None:
    """Deliver the dead letters again."""

    async def work() -> int:
        async with opened_bus(bus_settings_of(data)) as bus:
            return sum([await bus.replay(name) for name in _chosen(queue)])

    print(f"Replayed {run(work())}.")


def _chosen(queue: str | None) -> list[str]:
    known = [*QUEUES, *INSTANCE_QUEUES]
    if queue and queue not in known:
        raise Failure(f"There is no queue called '{queue}'. Choose one of: {', '.join(known)}.")
    return [queue] if queue else known
