"""The accounts service: its routes, internal calls and background jobs.

Each feature has a folder. The tables are in `tables.py`, and the limits on signing in and up are in `rate_limits.py`.
"""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib import import_module

from modyard_accounts.admin import routes as admin_routes
from modyard_accounts.calls import (
    describe_user,
    find_principals,
    identify_credential,
    list_memberships,
    list_user_statuses,
    set_avatar,
)
from modyard_accounts.cleanups import routes as cleanup_routes
from modyard_accounts.cleanups.jobs import announce_earlier_suspensions, forget_sign_up_networks
from modyard_accounts.credentials import UncachedIdentities
from modyard_accounts.email_verification import routes as email_verification_routes
from modyard_accounts.external_sign_in import routes as external_sign_in_routes
from modyard_accounts.first_admin import routes as first_admin_routes
from modyard_accounts.first_admin import setup_link
from modyard_accounts.groups import routes as group_routes
from modyard_accounts.invitations import routes as invitation_routes
from modyard_accounts.jobs import (
    prune_reset_keys,
    prune_sessions,
    prune_tickets,
    prune_tokens,
    prune_verification_keys,
    remove_obsolete_setup_link,
)
from modyard_accounts.own_account import routes as own_account_routes
from modyard_accounts.password_resets import routes as password_reset_routes
from modyard_accounts.passwords import HasherPool
from modyard_accounts.second_factors import routes as second_factor_routes
from modyard_accounts.second_factors import sign_in_routes as second_step_routes
from modyard_accounts.second_factors.jobs import prune_unfinished_sign_ins
from modyard_accounts.second_factors.stored_settings import SECURITY_SETTINGS
from modyard_accounts.sessions import routes as session_routes
from modyard_accounts.settings import AccountSettings
from modyard_accounts.sign_up import routes as sign_up_routes
from modyard_accounts.sign_up.stored_settings import SIGN_UP_SETTINGS
from modyard_accounts.tables import SCHEMA
from modyard_accounts.tokens import routes as token_routes
from modyard_accounts.users import routes as user_routes
from modyard_chassis.runtime import Runtime
from modyard_chassis.service import Job, Service
from modyard_chassis.web.db_rate_limit import prune_attempts
from modyard_contracts.accounts import DESCRIBE_USER, GET_IDENTITY, SET_AVATAR
from modyard_contracts.groups import FIND_PRINCIPALS, GET_MEMBERSHIPS
from modyard_contracts.rebuilding import USER_STATUSES


@asynccontextmanager
async def lifespan(runtime: Runtime) -> AsyncIterator[None]:
    settings = runtime.get(AccountSettings)
    runtime.provide(HasherPool(settings.password_workers))
    runtime.identities = UncachedIdentities(runtime)
    if settings.oidc_issuer:
        # This import is slow. Left to the first sign-in, it would hold up every other request.
        import_module("modyard_accounts.external_sign_in.oidc")
    await setup_link.publish(runtime)
    yield


service = Service(
    "accounts",
    settings=AccountSettings,
    schema=SCHEMA,
    expensive_routes="POST /api/v1/lookups/",
    routers=[
        user_routes.router,
        user_routes.lookup_router,
        user_routes.avatar_router,
        sign_up_routes.router,
        invitation_routes.router,
        email_verification_routes.router,
        SIGN_UP_SETTINGS.build_router(),
        session_routes.router,
        first_admin_routes.router,
        token_routes.router,
        own_account_routes.router,
        password_reset_routes.router,
        admin_routes.router,
        cleanup_routes.router,
        group_routes.router,
        group_routes.block_router,
        external_sign_in_routes.router,
        second_factor_routes.router,
        second_step_routes.router,
        SECURITY_SETTINGS.build_router(),
    ],
    calls={
        GET_IDENTITY: identify_credential,
        DESCRIBE_USER: describe_user,
        GET_MEMBERSHIPS: list_memberships,
        FIND_PRINCIPALS: find_principals,
        SET_AVATAR: set_avatar,
        USER_STATUSES: list_user_statuses,
    },
    jobs=[
        Job(announce_earlier_suspensions, every=3600),
        Job(forget_sign_up_networks, every=3600),
        Job(prune_sessions, every=3600),
        Job(prune_tokens, every=3600),
        Job(prune_tickets, every=3600),
        Job(prune_reset_keys, every=3600),
        Job(prune_verification_keys, every=3600),
        Job(prune_unfinished_sign_ins, every=600),
        Job(prune_attempts, every=3600),
        Job(remove_obsolete_setup_link, every=10, each_replica=True, name="remove_spent_link"),
    ],
    lifespan=lifespan,
)
