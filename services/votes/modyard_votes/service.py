"""What the votes service is."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from modyard_chassis.runtime import Runtime
from modyard_chassis.service import Consumer, Job, Service
from modyard_chassis.web.db_rate_limit import prune_attempts
from modyard_contracts.accounts import AccountClosed
from modyard_contracts.mods import MOD_EVENTS, ModPurged
from modyard_contracts.rebuilding import DISCUSSION_TOTALS, REBUILD, VOTE_TOTALS
from modyard_votes import calls, subscribers
from modyard_votes.ballots import routes as ballots_routes
from modyard_votes.inventory import take_inventory
from modyard_votes.mod_read_model import KnownMods
from modyard_votes.moderation import routes as moderation_routes
from modyard_votes.posts import review_routes
from modyard_votes.posts import routes as posts_routes
from modyard_votes.posts.deletion import forget_writer
from modyard_votes.settings import VotesSettings
from modyard_votes.tables import SCHEMA


@asynccontextmanager
async def parts(runtime: Runtime) -> AsyncIterator[None]:
    runtime.provide(KnownMods(runtime))
    yield


service = Service(
    "votes",
    settings=VotesSettings,
    schema=SCHEMA,
    inventory=take_inventory,
    routers=[ballots_routes.router, posts_routes.router, review_routes.router, moderation_routes.router],
    calls={VOTE_TOTALS: calls.vote_totals, DISCUSSION_TOTALS: calls.discussion_totals, REBUILD["votes"]: calls.rebuild},
    consumers=[
        Consumer(
            "votes",
            {
                **dict.fromkeys(MOD_EVENTS, subscribers.keep_mod),
                ModPurged: subscribers.forget_mod,
                AccountClosed: forget_writer,
            },
        )
    ],
    jobs=[Job(subscribers.catch_up, every=10), Job(prune_attempts, every=3600)],
    lifespan=parts,
)
