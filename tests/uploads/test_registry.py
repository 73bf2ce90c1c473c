import base64
import json
import secrets
from concurrent.futures import ThreadPoolExecutor

import pytest
from sqlalchemy import select

from modyard_chassis.database.outbox import OUTBOX
from modyard_contracts.routing import EVENTS
from modyard_contracts.uploads import Purpose
from modyard_uploads.registry import media_types
from modyard_uploads.registry.editor import create_default_types, edit_registry
from modyard_uploads.registry.limits import get_limit
from modyard_uploads.service import service
from tests.harness import User, eventually, make_image, make_zip
from tests.harness.in_process import opened_service
from tests.harness.user import TUS, succeeded
from tests.uploads.tus import new_slot, status_and_code, stored_files, upload_url, wait_for_verdict

TYPES = "/api/v1/upload-types"


@pytest.fixture
def admin(portal):
    return portal.admin()


@pytest.fixture
def type_url(admin):
    """The URL of a new upload type. Its constraints are removed after the test."""
    address = f"{TYPES}/{succeeded(admin.post(TYPES, json={'name': secrets.token_hex(5)})).json()['id']}"
    yield address
    for each in admin.get(address).json()["constraints"]:
        succeeded(admin.delete(f"{address}/constraints/{each['media_type']}"))


def logged_actions(admin, subject):
    entries = succeeded(admin.get("/api/v1/log", params={"per_page": 100})).json()["items"]
    return {entry["action"] for entry in entries if entry["subject"] == subject}


async def test_the_strictest_constraint_of_the_narrowest_pattern_applies(tmp_path, database_url):
    async with opened_service(service, tmp_path, database_url) as runtime:

        async def limits():
            return [(await get_limit(runtime, each)).max_size for each in ("image/tiff", "image/png", "text/plain")]

        assert await limits() == [100 << 20, 100 << 20, 10 << 30]
        async with edit_registry(runtime, None) as registry:
            scans = await registry.register("Scans", "", True)
            await registry.add_constraint(scans.id, "image/tiff", 1 << 30)
            await registry.add_constraint(scans.id, "image/*", 5)
        assert await limits() == [1 << 30, 5, 10 << 30]
        async with edit_registry(runtime, None) as registry:
            await registry.set_active(scans.id, False)
            await registry.remove_constraint(1, "*/*")
        await create_default_types(runtime)
        assert await limits() == [0, 0, 0]
        async with runtime.db.connect() as connection:
            rows = (await connection.execute(select(OUTBOX).order_by(OUTBOX.c.id))).all()[-5:]
    events = [EVENTS[row.type].model_validate(json.loads(row.body)["data"]) for row in rows]
    assert [(type(event).__name__, event.upload_type.revision) for event in events] == [
        ("UploadTypeRegistered", 1),
        ("UploadConstraintsUpdated", 2),
        ("UploadConstraintsUpdated", 3),
        ("UploadTypeUpdated", 4),
        ("UploadConstraintsUpdated", 3),
    ]


@pytest.mark.parametrize("format", ["PNG", "JPEG", "GIF", "WEBP", "TIFF", "BMP", "DDS", "TGA", "AVIF"])
def test_an_images_name_and_its_bytes_give_the_same_type(format):
    real = media_types.detect_type(make_image(8, 8, format=format)[: media_types.SIGNATURE_LENGTH], Purpose.IMAGE)
    assert format.lower() in real
    assert media_types.declared_type("application/octet-stream", f"a.{format}", Purpose.IMAGE) == real


def test_only_an_admin_changes_the_registry_and_each_change_is_logged(portal, admin, author, type_url):
    name, anyone = secrets.token_hex(5), User(portal.url)
    for method, address, body in (
        ("POST", TYPES, {"name": f"{name}2"}),
        ("PUT", type_url, {"name": name, "description": "Sounds"}),
        ("POST", f"{type_url}/deactivate", None),
        ("POST", f"{type_url}/activate", None),
        ("POST", f"{type_url}/constraints", {"media_type": "Audio/*", "max_size": "1.5 KiB"}),
        ("PUT", f"{type_url}/constraints/audio/*", {"max_size": 7}),
        ("DELETE", f"{type_url}/constraints/audio/*", None),
    ):
        assert [user.request(method, address, json=body).status_code for user in (anyone, author)] == [401, 403]
        succeeded(admin.request(method, address, json=body))
    shown = anyone.get(type_url).json()
    assert (shown["name"], shown["active"], shown["constraints"], shown["revision"]) == (name, True, [], 7)
    assert shown in anyone.get(TYPES, params={"per_page": 100}).json()["items"]
    eventually(
        lambda: (
            len(logged_actions(admin, name)) == 6 and logged_actions(admin, f"{name}2") == {"upload-type.registered"}
        )
    )


def test_an_invalid_change_is_refused_with_the_reason(admin, type_url):
    limit = {"media_type": "audio/ogg", "max_size": 5}
    succeeded(admin.post(f"{type_url}/constraints", json=limit))
    assert status_and_code(admin.post(f"{type_url}/constraints", json=limit)) == (409, "constraint_exists")
    assert status_and_code(admin.put(f"{type_url}/constraints/audio/*", json={"max_size": 5})) == (
        404,
        "constraint_not_found",
    )
    assert admin.delete(f"{type_url}/constraints/audio/*").status_code == 204
    assert status_and_code(admin.put(type_url, json={"name": "images"})) == (409, "upload_type_exists")
    for method, rest, body in (
        ("PUT", "", {"name": "a"}),
        ("POST", "/activate", None),
        ("POST", "/constraints", limit),
    ):
        assert status_and_code(admin.request(method, f"{TYPES}/9999{rest}", json=body)) == (
            404,
            "upload_type_not_found",
        )
    for size in (0, -1, 1.5, True, "1,5 GiB", 1 << 70):
        assert admin.put(f"{type_url}/constraints/audio/ogg", json={"max_size": size}).status_code == 422
    for media_type in ("", "audio", "*/ogg", "a/b/c", 5):
        assert admin.post(f"{type_url}/constraints", json={**limit, "media_type": media_type}).status_code == 422
    assert admin.get(type_url).json()["constraints"] == [limit]


def test_the_declared_type_is_checked_at_once_and_the_real_one_on_arrival(admin, author, mod, type_url):
    succeeded(admin.post(f"{type_url}/constraints", json={"media_type": "image/tiff", "max_size": 1000}))
    assert author.open_slot(mod, "a.TIF", 1001, "image").headers["Tus-Max-Size"] == "1000"
    metadata = author.open_slot(mod, "a", 1, "image").request.headers["Upload-Metadata"]
    declared = {"Upload-Metadata": f"{metadata},filetype {base64.b64encode(b'image/tiff').decode()}"}
    assert author.post("/api/v1/uploads", headers={**TUS, **declared, "Upload-Length": "1001"}).status_code == 413
    disguised = wait_for_verdict(author, author.upload(mod, "a.png", make_image(format="TIFF"), "image"))
    assert "1000 bytes for image/tiff" in disguised["reason"]
    passed = wait_for_verdict(author, author.upload(mod, "a.png", make_image(4, 4, format="TIFF"), "image"))
    assert (passed["state"], f"{TYPES}/{passed['type_id']}") == ("ready", type_url)
    assert admin.get(f"{TYPES}/{disguised['type_id']}").json()["name"] == "Images"

    succeeded(admin.post(f"{type_url}/constraints", json={"media_type": "application/zip", "max_size": 1000}))
    succeeded(admin.post(f"{type_url}/deactivate"))
    assert status_and_code(author.open_slot(mod, "a.zip", 1)) == (415, "upload_type_refused")
    assert "no application/zip" in wait_for_verdict(author, author.upload(mod, "a.png", make_zip()))["reason"]


def test_a_mods_file_has_the_limit_of_zips_unless_its_own_type_has_one(admin, author, mod, type_url):
    succeeded(admin.post(f"{type_url}/constraints", json={"media_type": "application/zip", "max_size": 1000}))
    own = {"media_type": "application/x-7z-compressed", "max_size": 2000}
    succeeded(admin.post(f"{type_url}/constraints", json=own))
    for name, limit in {"a.jar": 1000, "a.mrpack": 1000, "a.pk3": 1000, "a.7z": 2000}.items():
        assert author.open_slot(mod, name, 5000).headers["Tus-Max-Size"] == str(limit)
        query = {"filename": name, "purpose": "resource", "size": 1}
        assert author.get(f"{TYPES}/limit", params=query).json()["max_size"] == limit
    disguised = wait_for_verdict(author, author.upload(mod, "a.7z", make_zip(size=1200)))
    assert "1000 bytes for application/zip" in disguised["reason"]


def test_a_quota_counts_saved_files_and_open_slots_even_when_they_are_opened_at_once(portal, admin):
    author = portal.member()
    mod, quota = author.publish_mod(), f"/api/v1/quotas/{author.username}"
    stored = mod["files"][0]["size"]
    eventually(lambda: author.get("/api/v1/quota").json()["uploading"] == 0)
    assert author.put(quota, json={"quota": 1}).status_code == 403
    assert status_and_code(admin.put("/api/v1/quotas/nobody-at-all", json={"quota": 1})) == (404, "user_not_found")
    succeeded(admin.put(quota, json={"quota": stored + 3000}))
    with ThreadPoolExecutor(8) as pool:
        answers = list(pool.map(lambda _: author.open_slot(mod, "a.zip", 1000), range(8)))
    assert [status_and_code(each) for each in answers if not each.is_success] == [(413, "quota_exceeded")] * 5
    usage = {"quota": stored + 3000, "overridden": True, "stored": stored, "filed": 0, "uploading": 3000, "free": 0}
    assert author.get("/api/v1/quota").json() == admin.get(quota).json() == usage
    succeeded(author.delete(next(each for each in answers if each.is_success).headers["Location"], headers=TUS))
    succeeded(author.open_slot(mod, "a.zip", 1000))
    succeeded(admin.delete(quota))
    assert author.get("/api/v1/quota").json()["quota"] == 100 << 30
    eventually(lambda: logged_actions(admin, author.username) >= {"quota.set", "quota.reset"})


def test_purging_a_mod_frees_its_slots(portal, admin, author, mod):
    gone, kept = author.upload(mod, "a.zip", make_zip()), new_slot(author, author.create_mod(), 5)
    wait_for_verdict(author, gone)
    succeeded(author.delete(f"/api/v1/mods/{mod['id']}"))
    succeeded(admin.post(f"/api/v1/mods/{mod['id']}/purge"))
    eventually(lambda: author.get(upload_url(gone)).status_code == 404 and not stored_files(portal, gone))
    assert author.get(upload_url(kept)).status_code == 200
