"""The votes service: its routes, internal calls, subscriptions and background jobs.

- `ballots/`: up and down votes. Each vote is a `Ballot` row (see `tables.py`), written by `ballots/lifecycle.py`.
- `posts/`: comments and reviews. The limits on posting are in `rate_limits.py`.
- `moderation/`: reports about posts, and what reviewers do with them.
- `cleanup/`: what happens to the votes and posts of a user whom an admin has cleaned up.
"""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from modyard_chassis.runtime import Runtime
from modyard_chassis.service import Consumer, Job, Service
from modyard_chassis.web.db_rate_limit import prune_attempts
from modyard_contracts.accounts import AccountClosed, UserStatusChanged
from modyard_contracts.mods import MOD_EVENTS, ModPurged
from modyard_contracts.rebuilding import DISCUSSION_TOTALS, REBUILD, VOTE_TOTALS
from modyard_votes import calls, jobs, subscribers
from modyard_votes.ballots import routes as ballot_routes
from modyard_votes.cleanup import routes as cleanup_routes
from modyard_votes.cleanup.subscribers import on_user_status_changed
from modyard_votes.inventory import take_inventory
from modyard_votes.mod_read_model import ModReadModel
from modyard_votes.moderation import routes as moderation_routes
from modyard_votes.posts import routes as post_routes
from modyard_votes.posts.jobs import render_outdated_posts
from modyard_votes.settings import VotesSettings
from modyard_votes.tables import SCHEMA


@asynccontextmanager
async def lifespan(runtime: Runtime) -> AsyncIterator[None]:
    runtime.provide(ModReadModel(runtime))
    yield


service = Service(
    "votes",
    settings=VotesSettings,
    schema=SCHEMA,
    inventory=take_inventory,
    routers=[
        ballot_routes.router,
        post_routes.comment_router,
        post_routes.review_router,
        moderation_routes.router,
        cleanup_routes.router,
    ],
    calls={
        VOTE_TOTALS: calls.get_vote_totals,
        DISCUSSION_TOTALS: calls.get_discussion_totals,
        REBUILD["votes"]: calls.rebuild_read_model,
    },
    consumers=[
        Consumer(
            "votes",
            {
                **dict.fromkeys(MOD_EVENTS, subscribers.update_mod),
                ModPurged: subscribers.purge_mod,
                AccountClosed: subscribers.delete_posts_of_closed_account,
                UserStatusChanged: on_user_status_changed,
            },
        )
    ],
    jobs=[Job(jobs.catch_up, every=10), Job(prune_attempts, every=3600), Job(render_outdated_posts, every=3600)],
    lifespan=lifespan,
)
