import hashlib
import json
from datetime import timedelta
from uuid import uuid4

import pytest

from modyard_chassis.database.columns import now
from modyard_contracts.uploads import Claim
from modyard_uploads.calls import claim_uploads
from modyard_uploads.registry.editor import create_default_types
from modyard_uploads.service import service
from modyard_uploads.tables import Slot
from tests.harness import make_image, make_zip
from tests.harness.in_process import opened_service
from tests.harness.user import succeeded
from tests.uploads.seven_zips import make_7z
from tests.uploads.tus import status_and_code, upload_url, wait_for_verdict

RAR = b"Rar!\x1a\x07\x01\x00" + bytes(50)
MANIFEST = {"name": "Lamp", "version_number": "1.2.0", "description": "Light.", "dependencies": ["Ann-Wires-1.0.0"]}
PACKAGE = {
    "Lamp/manifest.json": json.dumps(MANIFEST).encode(),
    "Lamp/README.md": "# Lämp\r\nIt shines.".encode("utf-16"),
    "Lamp/icon.png": make_image(256, 256),
}


def create_game(portal, profile, **fields):
    slug = f"game-{uuid4().hex[:10]}"
    succeeded(portal.admin().post("/api/v1/games", json={"slug": slug, "name": slug, "profile": profile, **fields}))
    return slug


@pytest.fixture(scope="module")
def game(portal):
    return create_game(portal, "bepinex", extensions=["pak", "dll", "rar"])


@pytest.fixture
def game_mod(author, game):
    return author.create_mod(game=game)


def send(author, mod, filename, content):
    return wait_for_verdict(author, author.upload(mod, filename, content))


def test_a_type_that_the_game_does_not_take_is_refused_before_any_byte_is_sent(author, game_mod):
    for name in ("lamp.jar", "lamp", "lamp.zip.exe"):
        response = author.open_slot(game_mod, name, 100)
        assert status_and_code(response) == (415, "upload_type_refused")
        assert ".zip, .7z, .pak, .dll or .rar" in response.json()["detail"]


def test_the_default_game_takes_a_zip_under_any_name(author, mod):
    for name, extension in {"a.bin": "zip", "a.7z": "zip", "A.JAR": "jar"}.items():
        slot = send(author, mod, name, make_zip({"meta.yml": "version: 1.10"}))
        assert (slot["extension"], slot["opaque"], slot["meta"]["version"]) == (extension, False, "1.10")
    assert ".zip, .jar, .mrpack, .pk3 or .7z" in send(author, mod, "a.rar", RAR)["reason"]


def test_a_7z_gives_its_manifest_readme_and_icon_to_its_owner(portal, author, game_mod):
    slot = send(author, game_mod, "Lamp.7z", make_7z(PACKAGE))
    assert (slot["extension"], slot["meta"]["version"], slot["manifest"]["summary"]) == ("7z", "1.2.0", "Light.")
    assert author.get(slot["url"]).headers["Content-Type"] == "application/x-7z-compressed"
    url, stranger = upload_url(slot["id"]), portal.member()
    assert succeeded(author.get(f"{url}/readme")).json() == {"text": "# Lämp\nIt shines."}
    assert (stranger.get(f"{url}/readme").status_code, stranger.post(f"{url}/icon").status_code) == (404, 404)

    icon = author.post(f"{url}/icon")
    assert (icon.status_code, icon.json()["purpose"]) == (201, "image")
    diff = {"files": {"add": [{"upload": slot["id"]}, {"upload": icon.json()["id"]}]}}
    saved = succeeded(author.edit(game_mod, **diff)).json()
    assert ([file["filename"] for file in saved["files"]], len(saved["images"])) == (["Lamp.7z"], 1)


def test_a_readme_that_is_too_long_and_an_icon_that_is_missing_are_explained(author, game_mod):
    files = {"manifest.json": json.dumps(MANIFEST), "README.md": "a" * (2 << 20)}
    url = upload_url(send(author, game_mod, "lamp.zip", make_zip(files))["id"])
    assert status_and_code(author.get(f"{url}/readme")) == (422, "readme_refused")
    assert status_and_code(author.post(f"{url}/icon")) == (404, "icon_not_found")


def test_an_opaque_file_is_hashed_and_marked(author, game_mod):
    slot = send(author, game_mod, "maps.pak", content := b"PACK data")
    assert (slot["state"], slot["opaque"], slot["manifest"]) == ("ready", True, None)
    (file,) = succeeded(author.edit(game_mod, files={"add": [{"upload": slot["id"]}]})).json()["files"]
    assert (file["sha256"], file["opaque"]) == (hashlib.sha256(content).hexdigest(), True)


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.7z", RAR, "a RAR archive, not a 7z"),
        ("a.rar", make_zip(), "a zip, not a RAR"),
        ("a.dll", b"<html>", "not a DLL"),
        ("a.pak", b"", "empty"),
        ("a.zip", make_zip({"manifest.json": '{\n"name": "Lamp"\n"version_number": "1"}'}), "manifest.json, line 3"),
    ],
    ids=["rar as 7z", "zip as rar", "page as dll", "empty", "broken manifest"],
)
def test_a_file_that_is_not_what_it_should_be_is_refused_with_the_cause(author, game_mod, name, content, cause):
    assert cause in send(author, game_mod, name, content)["reason"]


def test_waiting_uploads_follow_the_rules_of_the_game_that_their_mod_has_moved_to(author, mod, game):
    jar, package = send(author, mod, "lamp.jar", make_zip()), send(author, mod, "lamp.zip", make_zip(PACKAGE))
    assert package["manifest"] is None
    succeeded(author.edit(mod, game=game))
    assert author.edit(mod, files={"add": [{"upload": jar["id"]}]}).status_code == 422
    saved = succeeded(author.edit(mod, files={"add": [{"upload": package["id"]}]})).json()
    assert [(file["filename"], file["version"]) for file in saved["files"]] == [("lamp.zip", "1.2.0")]


def test_a_team_folder_sends_a_file_only_to_a_mod_whose_game_takes_it(portal, game):
    author = portal.member()
    folder = succeeded(author.post("/api/v1/folders", json={"name": "Builds"})).json()["id"]
    upload = author.upload("", "maps.pak", b"PACK\0data", "folder")
    file = succeeded(author.post(f"/api/v1/folders/{folder}/files", json={"upload": upload, "title": "Maps"})).json()
    offers = f"/api/v1/files/{file['id']}/versions/{file['version_id']}/offers"

    refusal = author.post(offers, json={"mod": author.create_mod()["id"]})
    assert status_and_code(refusal) == (422, "not_a_zip")
    assert ".zip, .jar" in refusal.json()["detail"]
    offered = succeeded(author.post(offers, json={"mod": author.create_mod(game=game)["id"]})).json()
    assert wait_for_verdict(author, offered["upload_id"])["state"] == "ready"


async def test_a_zip_that_was_checked_before_types_were_recorded_can_be_claimed(tmp_path):
    claim = Claim(uploads=(uuid4(),), user_id=uuid4(), mod_id=uuid4())
    async with opened_service(service, tmp_path) as runtime:
        await create_default_types(runtime)
        async with runtime.db.write() as transaction:
            ids = {"id": claim.uploads[0], "owner_id": claim.user_id, "mod_id": claim.mod_id, "type_id": 1}
            file = {"filename": "a.zip", "size": 9, "received": 9, "ready_size": 9, "sha256": "0" * 64}
            times = {"created_at": now(), "expires_at": now() + timedelta(days=1)}
            transaction.add(Slot(purpose="resource", state="ready", tus_metadata="", **ids, **file, **times))
        (upload,) = (await claim_uploads(runtime, claim)).uploads
    assert (upload.state, upload.extension, upload.media_type) == ("ready", "zip", "application/zip")
    assert upload.listing
