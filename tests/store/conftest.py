"""The store in the test's own process, with stand-ins for the two services that it calls."""

import hashlib
import hmac
import json
import secrets
import time
from uuid import uuid4

import httpx
import pytest
from aiohttp import web
from aiohttp.test_utils import TestServer
from sqlalchemy import func, select

from modyard_chassis.database.columns import now
from modyard_chassis.web.app import create_app
from modyard_contracts.accounts import GET_IDENTITY, Identity, IdentityResult, Scope
from modyard_contracts.base import Snapshot
from modyard_contracts.mods import MOD_SNAPSHOT, FileState, ModState
from modyard_store.service import service
from modyard_store.tables import LedgerEntry, Wallet
from tests.harness.in_process import opened_service


class InProcessStore:
    def __init__(self):
        self.secret = secrets.token_hex(32)
        self.users, self.mods = {}, {}
        self.runtime = self.http = None
        self.admin, self.author = self.user("admin"), self.user()

    def user(self, role="member", scopes=Scope):
        user = Identity(id=uuid4(), username=f"user{len(self.users)}", role=role, scopes=frozenset(scopes))
        self.users[user.username] = user
        return user

    async def customer(self, amount):
        user = self.user()
        assert (await self.post(self.admin, "grants", username=user.username, amount=amount)).status_code == 201
        return user

    def add_mod(self, price, author=None):
        """Add a mod with one release, 1.0, and return its element id."""
        slug = f"m{len(self.mods)}"
        content = {"name": "mod", "size": 1, "sha256": "0" * 64, "blob": "b", "replaceable": False}
        files = (FileState(id=uuid4(), release_id=uuid4(), version="1.0", price=price, **content),)
        self.mods[f"mod.{slug}"] = ModState(
            id=uuid4(),
            slug=slug,
            element_id=f"mod.{slug}",
            title=slug.upper(),
            revision=1,
            public=True,
            archived=False,
            images=(),
            background=None,
            owner_id=(author or self.author).id,
            files=() if price else files,
            paid=files if price else (),
        )
        return f"mod.{slug}"

    def change_mod(self, element, **fields):
        mod = self.mods[element]
        self.mods[element] = mod.model_copy(update={"revision": mod.revision + 1, **fields})
        return self.mods[element]

    def reprice(self, element, price):
        [file] = self.mods[element].approved
        lettered = file.model_copy(update={"price": price, "version": "1.0b", "earlier_versions": ("1.0",)})
        self.change_mod(element, files=(), paid=(lettered,))

    async def call(self, user, method, path, **options):
        headers = {"Authorization": f"Bearer {getattr(user, 'username', user)}"} if user else {}
        return await self.http.request(
            method, path if path[0] == "/" else f"/api/v1/{path}", headers=headers, **options
        )

    async def get(self, user, path):
        return await self.call(user, "GET", path)

    async def post(self, user, path, **body):
        return await self.call(user, "POST", path, json=body)

    async def start_purchase(self, user, *elements):
        response = await self.post(user, "purchases", elements=elements)
        assert (response.status_code, response.json()["code"]) == (201, "S_DOWNLOAD_URL")
        return response.json()["url"]

    async def balance(self, user):
        return (await self.get(user, "wallet")).json()["balance"]

    async def top_up(self, *, age=0, secret=None, sent=None, **fields):
        body, timestamp = json.dumps(fields), str(int(time.time()) - age)
        signature = hmac.new((secret or self.secret).encode(), f"{timestamp}.{body}".encode(), hashlib.sha256)
        headers = {"Modyard-Timestamp": timestamp, "Modyard-Signature": signature.hexdigest()}
        return await self.http.post("/api/v1/top-ups", content=sent or body, headers=headers)

    async def assert_ledger_balances(self):
        async with self.runtime.db.connect() as connection:
            by_transfer = await connection.scalars(
                select(func.sum(LedgerEntry.amount)).group_by(LedgerEntry.transfer_id)
            )
            assert set(by_transfer) == {0}
            sums = select(LedgerEntry.user_id, func.sum(LedgerEntry.amount)).group_by(LedgerEntry.user_id)
            by_user = dict((await connection.execute(sums)).all())
            wallets = dict((await connection.execute(select(Wallet.user_id, Wallet.balance))).all())
        assert wallets == {user_id: by_user.get(user_id, 0) for user_id in wallets}
        assert sum(wallets.values()) == -by_user[None]

    def peers(self):
        async def identify_credential(request):
            holder = IdentityResult(identity=self.users.get((await request.json())["secret"]))
            return web.json_response(text=holder.model_dump_json())

        async def profile(request):
            user = self.users.get(request.match_info["name"])
            return web.json_response(text=user.model_dump_json()) if user else web.Response(status=404)

        async def snapshot(request):
            only = (await request.json())["only"]
            items = [mod for mod in self.mods.values() if only in (str(mod.id), mod.slug, mod.element_id)]
            return web.json_response(text=Snapshot[ModState](items=items, more=False, taken_at=now()).model_dump_json())

        app = web.Application()
        app.router.add_post(GET_IDENTITY.path, identify_credential)
        app.router.add_post(MOD_SNAPSHOT.path, snapshot)
        app.router.add_get("/api/v1/users/{name}", profile)
        return app


@pytest.fixture
def database():
    """None means SQLite. A test module overrides this with `database_url` to run on both databases."""
    return


@pytest.fixture
async def store(tmp_path, database):
    store = InProcessStore()
    async with TestServer(store.peers(), host="127.0.0.1") as server:
        peers = dict.fromkeys(("accounts", "mods"), f"http://127.0.0.1:{server.port}")
        settings = {"peers": peers, "store": True, "store_top_up_secret": store.secret}
        async with opened_service(service, tmp_path, database, **settings) as store.runtime:
            transport = httpx.ASGITransport(create_app(store.runtime))
            async with httpx.AsyncClient(transport=transport, base_url="http://store") as store.http:
                yield store
