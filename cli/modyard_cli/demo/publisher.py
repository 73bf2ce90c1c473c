"""Publishes the sample mods through the API, as an author would."""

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
from modyard_cli.demo.images import draw_landscape
from modyard_cli.demo.samples import CHANGELOGS, GAME_VERSIONS, SAMPLES, TAGS, SampleMod
from modyard_cli.errors import CommandError
from modyard_cli.hosting.embedded import embedded_portal
from modyard_cli.stack.ports import LOOPBACK
from modyard_contracts.accounts import Role
from modyard_mods.catalogue.facets import facet_key
from modyard_mods.labels.tables import Label, LabelKind
from modyard_mods.names import make_unique
from modyard_mods.tables import Mod


async def add_samples(data: Path) -> int:
    """Adds the sample mods that the portal does not have yet, and returns how many it added."""
    settings = load_portal_settings(data)
    async with AsyncExitStack() as stack:
        if not is_running(settings.data) and not settings.database_url:
            settings = await stack.enter_async_context(embedded_portal(data, LOOPBACK, 0, log_level="error"))
        # The tags and the author are written straight to the database. Only an admin could add them through the API,
        # and there may be no admin yet.
        async with _write_transaction("mods", settings) as transaction:
            titles = Mod.title.in_([sample.title for sample in SAMPLES])
            existing = set(await transaction.scalars(select(Mod.title).where(titles, Mod.published)))
            missing = [sample for sample in SAMPLES if sample.title not in existing]
            if not missing:
                return 0
            labels = [(LabelKind.TAG, *tag) for tag in TAGS.items()]
            labels += [(LabelKind.GAME_VERSION, version, "") for version in GAME_VERSIONS]
            rows = [
                {"facet": facet_key(kind, name), "kind": kind, "name": name, "description": text}
                for kind, name, text in labels
            ]
            await transaction.execute(transaction.upsert(Label).on_conflict_do_nothing(), rows)
        api = await stack.enter_async_context(_author_session(settings))
        for sample in missing:
            await _publish(api, sample)
    return len(missing)


@asynccontextmanager
async def _write_transaction(service: str, settings: Settings) -> AsyncIterator[Transaction]:
    async with open_database(service, settings) as database, database.write() as transaction:
        yield transaction


@asynccontextmanager
async def _author_session(settings: Settings) -> AsyncIterator[aiohttp.ClientSession]:
    """Creates a temporary author, and yields an API session of theirs.

    The author is a reviewer during the block, so that the uploads skip review. The password is thrown away, so nobody
    can use the account afterwards.
    """
    password = secrets.token_urlsafe()
    password_hash = await Hasher().hash(password)
    async with _write_transaction("accounts", settings) as transaction:
        taken = await transaction.scalars(select(User.username).where(User.folded_name.startswith("demo")))
        user = await register(transaction, make_unique("demo", taken.all()), password_hash, Role.REVIEWER)
    try:
        async with aiohttp.ClientSession(settings.public_url, raise_for_status=_raise_for_status) as api:
            credentials = {"username": user.username, "password": password, "name": "modyard demo"}
            api.headers["Authorization"] = (
                f"Bearer {(await _request_json(api, 'POST', '/api/v1/tokens', credentials))['token']}"
            )
            yield api
    except aiohttp.ClientError as error:
        raise CommandError(f"The portal at {settings.public_url} does not answer: {error}") from None
    finally:
        async with _write_transaction("accounts", settings) as transaction:
            await transaction.execute(update(User).where(User.id == user.id).values(role=Role.MEMBER))


async def _publish(api: aiohttp.ClientSession, sample: SampleMod) -> None:
    texts = {"title": sample.title, "summary": sample.summary, "description": sample.description, "tags": sample.tags}
    mod = await _request_json(api, "POST", "/api/v1/mods", texts)
    added = []
    for version in sample.versions:
        upload = await _upload(api, mod["id"], "resource", f"{mod['slug']}.zip", sample.build_zip(version))
        added.append({"upload": upload, "version": version})
    for number, caption in enumerate(("The view from the start", "Further along the ridge", "Looking back"), start=1):
        picture = draw_landscape(f"{sample.title} {number}", sample.sky, sample.land)
        upload = await _upload(api, mod["id"], "image", f"view-{number}.jpg", picture)
        added.append({"upload": upload, "description": caption})
    picture = draw_landscape(sample.title, sample.sky, sample.land)
    added.append({"upload": await _upload(api, mod["id"], "background", "background.jpg", picture)})
    releases = {
        version: {"changelog": CHANGELOGS[number], "game_versions": GAME_VERSIONS[number : number + 2]}
        for number, version in enumerate(sample.versions)
    }
    diff = {"files": {"add": added}, "releases": releases, "published": True}
    await _request_json(api, "PATCH", f"/api/v1/mods/{mod['id']}", diff)


async def _upload(api: aiohttp.ClientSession, mod_id: str, purpose: str, filename: str, content: bytes) -> str:
    fields = {"mod": mod_id, "purpose": purpose, "filename": filename}
    metadata = ",".join(f"{key} {base64.b64encode(value.encode()).decode()}" for key, value in fields.items())
    tus = {"Tus-Resumable": "1.0.0"}
    create_headers = tus | {"Upload-Length": str(len(content)), "Upload-Metadata": metadata}
    async with api.post("/api/v1/uploads", headers=create_headers) as created:
        location = created.headers["Location"]
    patch_headers = tus | {"Upload-Offset": "0", "Content-Type": "application/offset+octet-stream"}
    async with api.patch(location, data=content, headers=patch_headers):
        return location.rpartition("/")[2]


async def _request_json(api: aiohttp.ClientSession, method: str, path: str, body: object) -> Any:
    async with api.request(method, path, json=body) as response:
        return await response.json()


async def _raise_for_status(response: aiohttp.ClientResponse) -> None:
    if not response.ok:
        raise CommandError(f"The portal refused a sample: {(await response.text())[:500]}")
