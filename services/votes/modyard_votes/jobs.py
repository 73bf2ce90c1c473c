"""Background jobs."""

from modyard_chassis.runtime import Runtime
from modyard_votes.mod_read_model import ModReadModel


async def catch_up(runtime: Runtime) -> None:
    """Fetch the changes that no event has delivered, such as a mod that was withdrawn while the broker was down."""
    await runtime.get(ModReadModel).catch_up()
