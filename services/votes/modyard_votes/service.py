"""What the votes service is."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from modyard_chassis.runtime import Runtime
from modyard_chassis.service import Consumer, Job, Service
from modyard_contracts.mods import MOD_EVENTS, ModPurged
from modyard_votes import routes, subscribers
from modyard_votes.known_mods import KnownMods
from modyard_votes.tables import SCHEMA


@asynccontextmanager
async def parts(runtime: Runtime) -> AsyncIterator[None]:
    runtime.provide(KnownMods(runtime))
    yield


service = Service(
    "votes",
    schema=SCHEMA,
    routers=[routes.router],
    consumers=[
        Consumer("votes", {**dict.fromkeys(MOD_EVENTS, subscribers.keep_mod), ModPurged: subscribers.forget_mod})
    ],
    jobs=[Job(subscribers.catch_up, every=10)],
    parts=parts,
)
