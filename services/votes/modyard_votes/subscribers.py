"""Events in."""

from modyard_chassis.runtime import Runtime
from modyard_contracts.mods import ModEvent
from modyard_votes.known_mods import KnownMods


async def keep_mod(runtime: Runtime, event: ModEvent) -> None:
    await runtime.get(KnownMods).keep(event.mod)


async def catch_up(runtime: Runtime) -> None:
    """Learn what the events have not brought: while the broker is away, that a mod was withdrawn."""
    await runtime.get(KnownMods).catch_up()
