"""Publishes the samples as an author would, through the API."""

import base64
import secrets
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager
from pathlib import Path
from typing import Any

import aiohttp
from sqlalchemy import select, update

from modyard_accounts.passwords import Hasher
from modyard_accounts.tables import User
from modyard_accounts.users.registration import register
from modyard_chassis.database.engine import Transaction
from modyard_chassis.settings.base import Settings
from modyard_cli.connections import open_database
from modyard_cli.data_folder import is_running, load_portal_settings
from modyard_cli.demo.images import landscape
from modyard_cli.demo.samples import CHANGELOGS, GAME_VERSIONS, SAMPLES, TAGS, Sample
from modyard_cli.errors import CommandError
from modyard_cli.hosting.embedded import portal
from modyard_cli.stack.ports import LOOPBACK
from modyard_contracts.accounts import Role
from modyard_mods.catalogue.facets import facet_key
from modyard_mods.labels.tables import Label, LabelKind
from modyard_mods.names import make_unique
from modyard_mods.tables import Mod


async def add_samples(data: Path) -> int:
    """Those that are not there yet. Returns how many."""
    settings = load_portal_settings(data)
    async with AsyncExitStack() as stack:
        if not is_running(settings.data) and not settings.database_url:
            settings = await stack.enter_async_context(portal(data, LOOPBACK, 0, log_level="error"))
        # Tags and the author are written directly: an admin, who could add them through the API, may not exist yet.
        async with _writing("mods", settings) as transaction:
            titles = Mod.title.in_([sample.title for sample in SAMPLES])
            there = set(await transaction.scalars(select(Mod.title).where(titles, Mod.published)))
            missing = [sample for sample in SAMPLES if sample.title not in there]
            if not missing:
                return 0
            labels = [(LabelKind.TAG, *tag) for tag in TAGS.items()]
            labels += [(LabelKind.GAME_VERSION, version, "") for version in GAME_VERSIONS]
            rows = [
                {"facet": facet_key(k, name), "kind": k, "name": name, "description": text} for k, name, text in labels
            ]
            await transaction.execute(transaction.upsert(Label).on_conflict_do_nothing(), rows)
        api = await stack.enter_async_context(_author(settings))
        for sample in missing:
            await _publish(api, sample)
    return len(missing)


@asynccontextmanager
async def _writing(service: str, settings: Settings) -> AsyncIterator[Transaction]:
    async with open_database(service, settings) as database, database.write() as transaction:
        yield transaction


@asynccontextmanager
async def _author(settings: Settings) -> AsyncIterator[aiohttp.ClientSession]:
    """Nobody is told the password, so the account is of no use afterwards. While it works, its uploads pass review."""
    password = secrets.token_urlsafe()
    password_hash = await Hasher().hash(password)
    async with _writing("accounts", settings) as transaction:
        taken = await transaction.scalars(select(User.username).where(User.folded_name.startswith("demo")))
        user = await register(transaction, make_unique("demo", taken.all()), password_hash, Role.REVIEWER)
    try:
        async with aiohttp.ClientSession(settings.public_url, raise_for_status=_refuse_problems) as api:
            credentials = {"username": user.username, "password": password, "name": "modyard demo"}
            api.headers["Authorization"] = (
                f"Bearer {(await _send(api, 'POST', '/api/v1/tokens', credentials))['token']}"
            )
            yield api
    except aiohttp.ClientError as error:
        raise CommandError(f"The portal at {settings.public_url} does not answer: {error}") from None
    finally:
        async with _writing("accounts", settings) as transaction:
            await transaction.execute(update(User).where(User.id == user.id).values(role=Role.MEMBER))


async def _publish(api: aiohttp.ClientSession, sample: Sample) -> None:
    texts = {"title": sample.title, "summary": sample.summary, "description": sample.description, "tags": sample.tags}
    mod = await _send(api, "POST", "/api/v1/mods", texts)
    added = []
    for version in sample.versions:
        upload = await _upload(api, mod["id"], "resource", f"{mod['slug']}.zip", sample.archive(version))
        added.append({"upload": upload, "version": version})
    for number, caption in enumerate(("The view from the start", "Further along the ridge", "Looking back"), start=1):
        picture = landscape(f"{sample.title} {number}", sample.sky, sample.land)
        upload = await _upload(api, mod["id"], "image", f"view-{number}.jpg", picture)
        added.append({"upload": upload, "description": caption})
    picture = landscape(sample.title, sample.sky, sample.land)
    added.append({"upload": await _upload(api, mod["id"], "background", "background.jpg", picture)})
    releases = {
        version: {"changelog": CHANGELOGS[number], "game_versions": GAME_VERSIONS[number : number + 2]}
        for number, version in enumerate(sample.versions)
    }
    diff = {"files": {"add": added}, "releases": releases, "published": True}
    await _send(api, "PATCH", f"/api/v1/mods/{mod['id']}", diff)


async def _upload(api: aiohttp.ClientSession, mod_id: str, purpose: str, filename: str, content: bytes) -> str:
    about = {"mod": mod_id, "purpose": purpose, "filename": filename}
    metadata = ",".join(f"{key} {base64.b64encode(value.encode()).decode()}" for key, value in about.items())
    tus = {"Tus-Resumable": "1.0.0"}
    opening = tus | {"Upload-Length": str(len(content)), "Upload-Metadata": metadata}
    async with api.post("/api/v1/uploads", headers=opening) as created:
        location = created.headers["Location"]
    sending = tus | {"Upload-Offset": "0", "Content-Type": "application/offset+octet-stream"}
    async with api.patch(location, data=content, headers=sending):
        return location.rpartition("/")[2]


async def _send(api: aiohttp.ClientSession, method: str, path: str, body: object) -> Any:
    async with api.request(method, path, json=body) as response:
        return await response.json()


async def _refuse_problems(response: aiohttp.ClientResponse) -> None:
    if not response.ok:
        raise CommandError(f"The portal refused a sample: {(await response.text())[:500]}")
