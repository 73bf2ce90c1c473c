"""Runs the folders service in the test's own process, with fakes for accounts and uploads."""

import contextlib
import hashlib
from uuid import uuid4

import httpx
from aiohttp import web
from aiohttp.test_utils import TestServer
from sqlalchemy import func, select

from modyard_chassis.web.app import create_app
from modyard_contracts.accounts import GET_IDENTITY, Identity, IdentityResult, Scope
from modyard_contracts.groups import FIND_PRINCIPALS, GET_MEMBERSHIPS, Membership, Memberships, Principal, Principals
from modyard_contracts.uploads import (
    CLAIM_UPLOADS,
    GET_SCANNER_STATUS,
    OFFER_UPLOAD,
    SCAN_BLOB,
    Claimed,
    OfferedUpload,
    ReadyUpload,
    ScannerStatus,
    ScanResult,
)
from modyard_folders.jobs import delete_unused_contents
from modyard_folders.service import service
from modyard_folders.tables import Chunk, Content, Grant, Item, Root, Version
from tests.harness.in_process import opened_service
from tests.harness.user import succeeded


def status_and_code(response):
    return response.status_code, response.json()["code"]


class FoldersApp:
    def __init__(self, data):
        self.data = data
        self.users, self.groups, self.uploads, self.sent_to_mods = {}, {}, {}, []
        self.runtime = self.http = None
        self.scanner = None
        """Gives the verdict on a file's bytes. None means that the portal has no scanner."""

    def add_user(self, role="member", scopes=Scope, **fields):
        user = Identity(id=uuid4(), username=f"user{len(self.users)}", role=role, scopes=frozenset(scopes), **fields)
        self.users[user.username] = user
        return user

    def add_group(self, manager, *members):
        group = Principal(kind="group", id=uuid4(), name=f"group{len(self.groups)}")
        self.groups[group] = {manager.id: True, **{member.id: False for member in members}}
        return group

    def memberships(self, user_id):
        own_groups = ((group, members[user_id]) for group, members in self.groups.items() if user_id in members)
        return tuple(Membership(group_id=group.id, name=group.name, manages=manages) for group, manages in own_groups)

    def add_upload(self, content=b"words", filename="plan.txt"):
        upload_id = str(uuid4())
        path = self.data / "blobs" / "uploads" / upload_id
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
        fields = {"size": len(content), "sha256": hashlib.sha256(content).hexdigest(), "blob": f"uploads/{upload_id}"}
        self.uploads[upload_id] = ReadyUpload(id=upload_id, purpose="folder", filename=filename, **fields)
        return upload_id

    async def call(self, user, method, path, headers=None, **body):
        headers = {**(headers or {}), **({"Authorization": f"Bearer {user.username}"} if user else {})}
        url = path if path[0] == "/" else f"/api/v1/{path}"
        return await self.http.request(method, url, headers=headers, json=body or None)

    async def call_ok(self, user, method, path, **body):
        response = succeeded(await self.call(user, method, path, **body))
        return response.json() if response.content else None

    async def get(self, user, path):
        return await self.call_ok(user, "GET", path)

    async def list_names(self, user, path):
        return [item["name"] for item in (await self.get(user, path))["items"]]

    async def get_root(self, user):
        return (await self.get(user, "folders"))["items"][0]["id"]

    async def add_folder(self, user, name, parent=None):
        return (await self.call_ok(user, "POST", "folders", name=name, parent=parent))["id"]

    async def add_file(self, user, folder, title, content=b"words", filename="plan.txt"):
        upload = self.add_upload(content, filename)
        return await self.call_ok(user, "POST", f"folders/{folder}/files", upload=upload, title=title)

    async def add_version(self, user, file, content=b"more words", filename="plan.txt"):
        return await self.call_ok(
            user, "POST", f"files/{file['id']}/versions", upload=self.add_upload(content, filename)
        )

    async def try_grant(self, user, item, principal, *privileges):
        """`principal` is a user, a group, or None for everyone."""
        grantee = (
            {"kind": getattr(principal, "kind", "user"), "id": str(principal.id)} if principal else {"kind": "everyone"}
        )
        return await self.call(user, "PUT", f"folders/sharing/{item}/grants", privileges=privileges, **grantee)

    async def grant(self, *arguments):
        succeeded(await self.try_grant(*arguments))

    async def stop_inheriting(self, user, item):
        await self.call_ok(user, "PATCH", f"folders/sharing/{item}", inherits=False)

    async def count_stored(self):
        """Delete the unused contents, and then count the blobs and the rows of each table. Zero counts are left out."""
        await delete_unused_contents(self.runtime)
        async with self.runtime.db.connect() as connection:
            counts = {
                table.__tablename__: await connection.scalar(select(func.count()).select_from(table))
                for table in (Item, Root, Version, Grant, Content, Chunk)
            }
        counts["blobs"] = len(list((self.data / "blobs" / "folders").glob("*/*")))
        return {name: count for name, count in counts.items() if count}

    def _fake_peers(self):
        def find_parties(query):
            users = (Principal(kind="user", id=user.id, name=user.username) for user in self.users.values())
            names = query.usernames + query.group_names
            return Principals(parties=[p for p in (*users, *self.groups) if p.id in query.ids or p.name in names])

        def take_offer(offer):
            self.sent_to_mods.append((self.data / "blobs" / offer.blob).read_bytes())
            return OfferedUpload(upload_id=uuid4(), mod_id=uuid4())

        app = web.Application()
        for call, answer in {
            GET_IDENTITY: lambda credential: IdentityResult(identity=self.users.get(credential.secret)),
            GET_MEMBERSHIPS: lambda owner: Memberships(groups=self.memberships(owner.user_id)),
            FIND_PRINCIPALS: find_parties,
            CLAIM_UPLOADS: lambda claim: Claimed(uploads=[self.uploads[str(each)] for each in claim.uploads]),
            OFFER_UPLOAD: take_offer,
            GET_SCANNER_STATUS: lambda _: ScannerStatus(is_set=bool(self.scanner)),
            SCAN_BLOB: lambda scan: ScanResult(verdict=self.scanner((self.data / "blobs" / scan.blob).read_bytes())),
        }.items():

            async def handle(request, call=call, answer=answer):
                reply = answer(call.question.model_validate_json(await request.read()))
                return web.json_response(text=reply.model_dump_json())

            app.router.add_post(call.path, handle)
        return app

    @contextlib.asynccontextmanager
    async def opened(self, database_url=None, **settings):
        async with TestServer(self._fake_peers(), host="127.0.0.1") as server:
            peers = dict.fromkeys(("accounts", "uploads"), f"http://127.0.0.1:{server.port}")
            async with opened_service(service, self.data, database_url, peers=peers, **settings) as self.runtime:
                transport = httpx.ASGITransport(create_app(self.runtime))
                async with httpx.AsyncClient(transport=transport, base_url="http://folders") as self.http:
                    yield self
