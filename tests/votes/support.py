"""The votes service in the test's own process, with stand-ins for accounts and mods."""

import contextlib
from datetime import UTC, datetime
from uuid import uuid4

import httpx
from aiohttp import web
from aiohttp.test_utils import TestServer

from modyard_chassis.web.app import create_app
from modyard_contracts.accounts import GET_IDENTITY, Identity, IdentityResult, Scope
from modyard_contracts.base import Snapshot
from modyard_contracts.mods import MOD_SNAPSHOT, ModState, ModUpdated
from modyard_votes.service import service
from tests.harness.in_process import deliver, opened_service
from tests.harness.user import succeeded


class InProcessVotes:
    """It starts with one public mod, whose owner is `author`. A relative path is relative to that mod's URL."""

    def __init__(self):
        self.users = {}
        self.author = self.user()
        empty = {"files": (), "images": (), "background": None, "archived": False}
        self.mod = ModState(id=uuid4(), slug="a", title="A", revision=0, owner_id=self.author.id, public=True, **empty)
        self.runtime = self.http = None

    def user(self, role="member", scopes=Scope):
        user = Identity(id=uuid4(), username=f"user{len(self.users)}", role=role, scopes=frozenset(scopes))
        self.users[user.username] = user
        return user

    async def change_mod(self, event=ModUpdated, **changes):
        self.mod = self.mod.model_copy(update={**changes, "revision": self.mod.revision + 1})
        await deliver(self.runtime, event(mod=self.mod))

    async def call(self, user, method, path, **body):
        headers = {"Authorization": f"Bearer {user.username}"} if user else {}
        url = f"/api/v1{path}" if path[0] == "/" else f"/api/v1/mods/{self.mod.slug}/{path}"
        return await self.http.request(method, url, headers=headers, json=body or None)

    async def call_ok(self, user, method, path, **body):
        response = succeeded(await self.call(user, method, path, **body))
        return response.json() if response.content else None

    async def error_code(self, user, method, path, **body):
        response = await self.call(user, method, path, **body)
        assert response.is_client_error, response.text
        return response.json()["code"]

    async def get(self, path, user=None):
        return await self.call_ok(user, "GET", path)

    async def comment(self, user, text, parent=None):
        return (await self.call_ok(user, "POST", "comments", text=text, parent=parent))["id"]

    async def _identify_credential(self, request):
        return web.json_response(
            text=IdentityResult(identity=self.users.get((await request.json())["secret"])).model_dump_json()
        )

    async def _snapshot(self, _request):
        return web.json_response(text=Snapshot(items=(), more=False, taken_at=datetime.now(UTC)).model_dump_json())

    @contextlib.asynccontextmanager
    async def opened(self, data, database_url=None, **settings):
        app = web.Application()
        app.add_routes(
            [web.post(GET_IDENTITY.path, self._identify_credential), web.post(MOD_SNAPSHOT.path, self._snapshot)]
        )
        async with TestServer(app, host="127.0.0.1") as server:
            peers = dict.fromkeys(("accounts", "mods"), f"http://127.0.0.1:{server.port}")
            async with opened_service(service, data, database_url, peers=peers, **settings) as self.runtime:
                transport = httpx.ASGITransport(create_app(self.runtime))
                async with httpx.AsyncClient(transport=transport, base_url="http://votes") as self.http:
                    await self.change_mod()
                    yield self
