"""What the accounts service is."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib import import_module

from modyard_accounts import credentials
from modyard_accounts.admin import routes as admin_routes
from modyard_accounts.external_sign_in import newcomers
from modyard_accounts.external_sign_in import routes as outside_routes
from modyard_accounts.first_admin import setup_link
from modyard_accounts.groups import routes as group_routes
from modyard_accounts.groups.calls import find_parties, groups_of
from modyard_accounts.own_account import routes as account_routes
from modyard_accounts.password_resets import reset_links
from modyard_accounts.password_resets import routes as reset_routes
from modyard_accounts.passwords import Passwords
from modyard_accounts.sessions import authentication
from modyard_accounts.sessions import routes as session_routes
from modyard_accounts.settings import AccountSettings
from modyard_accounts.tables import SCHEMA
from modyard_accounts.tokens import routes as token_routes
from modyard_accounts.users import lookup_routes as lookup_routes
from modyard_accounts.users import routes as user_routes
from modyard_chassis.runtime import Runtime
from modyard_chassis.service import Job, Service
from modyard_chassis.web.db_rate_limit import prune_attempts
from modyard_contracts.accounts import WHO_HOLDS
from modyard_contracts.groups import FIND_PARTIES, GROUPS_OF


@asynccontextmanager
async def parts(runtime: Runtime) -> AsyncIterator[None]:
    runtime.provide(Passwords(runtime.get(AccountSettings).password_workers))
    runtime.identities = credentials.OwnHolders(runtime.db)
    if runtime.get(AccountSettings).oidc_issuer:  # now, or the first sign-in would hold up every other request
        import_module("modyard_accounts.external_sign_in.oidc")
    await setup_link.offer_link(runtime)
    yield


service = Service(
    "accounts",
    settings=AccountSettings,
    schema=SCHEMA,
    expensive_routes="POST /api/v1/lookups/",
    routers=[
        user_routes.router,
        lookup_routes.router,
        session_routes.router,
        token_routes.router,
        account_routes.router,
        reset_routes.router,
        admin_routes.router,
        group_routes.router,
        outside_routes.router,
    ],
    calls={WHO_HOLDS: credentials.who_holds, GROUPS_OF: groups_of, FIND_PARTIES: find_parties},
    jobs=[
        Job(authentication.prune_sessions, every=3600),
        Job(newcomers.prune_tickets, every=3600),
        Job(reset_links.prune_reset_keys, every=3600),
        Job(prune_attempts, every=3600),
        Job(setup_link.remove_spent_link, every=10, each_replica=True),
    ],
    lifespan=parts,
)
