"""Runs the uploads service with FTPS in the test's own process, with fakes for accounts and mods."""

import asyncio
import contextlib
import ftplib
import io
import ssl
import subprocess
import threading
from uuid import uuid4

import httpx
import pytest
from aiohttp import web
from aiohttp.test_utils import TestServer

from modyard_chassis.database.columns import now
from modyard_chassis.web.app import create_app
from modyard_cli.stack.ports import LOOPBACK, free_port
from modyard_contracts.accounts import GET_IDENTITY, Identity, IdentityResult, Scope
from modyard_contracts.base import Snapshot
from modyard_contracts.folders import GET_FOLDER_STORAGE
from modyard_contracts.mods import GET_MOD_STORAGE, GET_OWNED_MODS, MOD_SNAPSHOT, ModState, OwnedMods, StorageUsed
from modyard_uploads.service import service
from tests.harness.in_process import opened_service


def ftps_settings(folder):
    folder.mkdir(exist_ok=True)
    certificate, key = folder / "certificate.pem", folder / "key.pem"
    request = f"openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN={LOOPBACK} -addext"
    files = ["-out", certificate, "-keyout", key]
    subprocess.run([*request.split(), f"subjectAltName=IP:{LOOPBACK}", *files], check=True, capture_output=True)
    port = free_port()
    return {
        "ftps_port": port,
        "ftps_host": LOOPBACK,
        "ftps_address": LOOPBACK,
        "ftps_passive_ports": "61000-61099" if port < 61000 else "60000-60099",
        "ftps_certificate": certificate,
        "ftps_key": key,
    }


def refused(reply):
    return pytest.raises(ftplib.Error, match=f"^{reply}")


class FtpsClient(ftplib.FTP_TLS):
    def __init__(self, settings, username=None, token=None):
        super().__init__(context=ssl.create_default_context(cafile=settings["ftps_certificate"]), timeout=30)
        self.connect(LOOPBACK, settings["ftps_port"])
        if username:
            self.login(username, token)
            self.prot_p()
            self.voidcmd("TYPE I")

    def put(self, path, content, command="STOR", rest=None):
        return self.storbinary(f"{command} {path}", io.BytesIO(content), 1 << 16, rest=rest)

    def begin_upload(self, path, content):
        """Send the content, and return the data connection while it is still open."""
        connection = self.transfercmd(f"STOR {path}")
        connection.sendall(content)
        return connection


class FtpsApp:
    def __init__(self, data):
        self.data, self.settings = data, ftps_settings(data / "tls")
        self.ada = Identity(id=uuid4(), username="Ada", role="member", scopes={Scope.PUBLISH})
        self.tokens = {"good": self.ada, "reading": self.ada.model_copy(update={"scopes": frozenset({Scope.READ})})}
        self.mod = uuid4()
        self.stalled, self.resume = threading.Event(), threading.Event()

    def client(self, username="ada", token="good"):
        return FtpsClient(self.settings, username, token)

    def call(self, method, path, **options):
        headers = {"Authorization": "Bearer good", **options.pop("headers", {})}
        return self.run_on_loop(self._http.request(method, path, headers=headers, **options))

    def run_on_loop(self, work):
        return asyncio.run_coroutine_threadsafe(work, self._loop).result()

    def uploads(self):
        return {upload["filename"]: upload for upload in self.call("GET", "/api/v1/uploads").json()["items"]}

    def stored_bytes(self, name):
        return (self.data / "blobs" / "incoming" / self.uploads()[name]["id"]).read_bytes()

    async def run(self, scenario, database_url=None, **settings):
        """Run `scenario` in a thread, because it uses blocking FTP clients."""
        self._loop = asyncio.get_running_loop()
        async with contextlib.AsyncExitStack() as stack:
            server = await stack.enter_async_context(TestServer(self._fake_peers(), host=LOOPBACK))
            peers = dict.fromkeys(("accounts", "mods", "folders"), f"http://{LOOPBACK}:{server.port}")
            opened = opened_service(service, self.data, database_url, peers=peers, **self.settings | settings)
            self.runtime = await stack.enter_async_context(opened)
            http = httpx.AsyncClient(transport=httpx.ASGITransport(create_app(self.runtime)), base_url="http://uploads")
            self._http = await stack.enter_async_context(http)
            await asyncio.to_thread(scenario)

    def _fake_peers(self):
        fields = {"public": False, "archived": False, "files": (), "images": (), "background": None, "revision": 1}
        state = ModState(id=self.mod, slug="rails", title="Rails", owner_id=self.ada.id, **fields)
        app = web.Application()
        for call, answer in {
            GET_IDENTITY: lambda credential: IdentityResult(identity=self.tokens.get(credential.secret)),
            GET_OWNED_MODS: lambda _: OwnedMods(by_slug={"rails": self.mod}),
            MOD_SNAPSHOT: lambda _: Snapshot[ModState](items=(state,), more=False, taken_at=now()),
            GET_MOD_STORAGE: lambda _: StorageUsed(size=0),
            GET_FOLDER_STORAGE: lambda _: StorageUsed(size=0),
        }.items():

            async def handle(request, call=call, answer=answer):
                question = call.question.model_validate_json(await request.read())
                if getattr(question, "secret", "") == "stalling":
                    self.stalled.set()
                    await asyncio.to_thread(self.resume.wait, 30)
                    return web.Response(status=500)
                return web.json_response(text=answer(question).model_dump_json())

            app.router.add_post(call.path, handle)
        return app
