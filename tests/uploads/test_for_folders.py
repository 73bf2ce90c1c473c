import gzip
import hashlib
import socket
from uuid import UUID, uuid4

import pytest

from modyard_chassis.peers import Peers
from modyard_chassis.problems import Problem, Unavailable
from modyard_contracts.accounts import Scope
from modyard_contracts.uploads import CLAIM_UPLOADS, OFFER_UPLOAD, Claim, Purpose
from modyard_uploads.calls import claim_uploads
from modyard_uploads.registry.media_types import SIGNATURE_LENGTH, detect_folder_file_types
from modyard_uploads.service import service
from modyard_uploads.slots.lifecycle import NewUpload, open_slot
from modyard_uploads.slots.queries import get_own_slot
from tests.harness import User, eventually, make_image, make_zip
from tests.harness.calls import call_service, get_identity, make_offer
from tests.harness.in_process import deliver, opened_service, status_of
from tests.harness.user import TUS, succeeded
from tests.uploads.tus import new_slot, status_and_code, stored_files, upload_url, wait_for_verdict

PSD = b"8BPS\x00\x01" + bytes(80)
WORD = "application/vnd.openxmlformats-officedocument.wordprocessingml.document"


def claim_for_folder(portal, user, upload):
    claim = Claim(uploads=(upload,), user_id=get_identity(user).id, mod_id=None)
    return succeeded(call_service(portal, CLAIM_UPLOADS, claim)).json()["uploads"][0]


def client_with_scope(portal, user, scope):
    body = {"username": user.username, "password": user.password, "name": scope, "scopes": [scope]}
    limited = User(portal.url)
    limited.use_token(succeeded(limited.post("/api/v1/tokens", json=body)).json()["token"])
    return limited


def test_a_team_files_type_comes_from_its_signature_or_else_from_its_name():
    for name, content, types in (
        ("Design.DOCX", make_zip(), [WORD, "application/zip"]),
        ("build.txt", make_zip(), ["application/zip"]),
        ("hull.dat", PSD, ["image/vnd.adobe.photoshop"]),
        ("hull.psd", make_image(8, 8), ["image/png"]),
        ("hull.dat", make_image(8, 8, format="TGA"), ["image/x-tga"]),
        ("rover.blend1", b"BLENDER-v402", ["application/x-blender"]),
        ("rover.blend", gzip.compress(b"BLENDER"), ["application/x-blender", "application/gzip"]),
        ("rover", b"Kaydara FBX Binary  \x00", ["model/x-fbx"]),
        ("notes.md", b"MZ and DDS are formats", ["text/markdown"]),
        ("README", "Grüße\r\n".encode(), ["text/plain"]),
        ("fake.zip", b"no zip", ["text/plain"]),
        ("empty.txt", b"", ["text/plain"]),
        ("empty.zip", b"", ["application/octet-stream"]),
        ("save.dat", bytes(99), ["application/octet-stream"]),
    ):
        assert detect_folder_file_types(content[:SIGNATURE_LENGTH], name) == types, name


def test_a_folder_upload_is_kept_unchanged_cannot_go_to_a_mod_and_never_runs_as_a_page(portal, author, mod):
    files = {
        "page.html": (b"<script>alert(1)</script>", "text/html"),
        "shot.jpg": (make_image(format="JPEG"), "image/jpeg"),
        "cut.zip": (make_zip(size=3 << 20)[:-99], "application/zip"),
        "empty": (b"", "application/octet-stream"),
    }
    for name, (content, media_type) in files.items():
        slot = wait_for_verdict(author, upload := author.upload("ignored", name, content, "folder"))
        assert (slot["state"], slot["mod"], slot["origin"]) == ("ready", None, "tus")
        ready = claim_for_folder(portal, author, upload)
        assert (ready["sha256"], ready["media_type"]) == (hashlib.sha256(content).hexdigest(), media_type)
        served = author.get(slot["url"])
        assert (served.content, served.headers["Content-Type"]) == (content, "application/octet-stream")
        assert served.headers["Content-Disposition"].startswith("attachment")
        assert "sandbox" in served.headers["Content-Security-Policy"]
        assert not list(portal.data.glob(f"blobs/incoming/{upload}.*"))

    for_mod = new_slot(author, mod, 5)
    assert status_and_code(author.edit(mod, files={"add": [{"upload": upload}]})) == (422, "upload_unknown")
    assert claim_for_folder(portal, author, for_mod)["state"] == "unknown"
    for scope, own, other in (("folders", upload, for_mod), ("publish", for_mod, upload)):
        limited = client_with_scope(portal, author, scope)
        assert limited.get(upload_url(own)).status_code == 200
        assert status_and_code(limited.delete(upload_url(other), headers=TUS)) == (403, "scope_missing")
        assert other not in limited.get("/api/v1/uploads", params={"per_page": 100}).text
        purpose = "resource" if scope == "folders" else "folder"
        assert status_and_code(limited.open_slot(mod, "a.zip", 1, purpose)) == (403, "scope_missing")


@pytest.mark.parametrize("portal", ["embedded"], indirect=True)
def test_source_art_may_be_large_and_a_renamed_file_does_not_escape_its_limit(portal, author):
    succeeded(
        author.delete(succeeded(author.open_slot("", "hull.psd", 101 << 20, "folder")).headers["Location"], headers=TUS)
    )
    admin, constraints = portal.admin(), "/api/v1/upload-types/1/constraints"
    succeeded(admin.post(constraints, json={"media_type": "application/gzip", "max_size": 10}))
    try:
        for name in ("a.txt", "a.blend"):
            slot = wait_for_verdict(author, author.upload("", name, gzip.compress(b"BLENDER"), "folder"))
            assert "10 bytes for application/gzip" in slot["reason"]
    finally:
        succeeded(admin.delete(f"{constraints}/application/gzip"))


def test_an_upload_added_to_a_folder_frees_its_slot_and_counts_towards_the_quota(portal):
    user = portal.member()
    folder = succeeded(user.post("/api/v1/folders", json={"name": "Art"})).json()["id"]
    upload = user.upload("", "hull.psd", PSD, "folder")
    succeeded(user.post(f"/api/v1/folders/{folder}/files", json={"upload": upload, "title": "Hull"}))
    eventually(lambda: user.get(upload_url(upload)).status_code == 404 and not stored_files(portal, upload))
    usage = user.get("/api/v1/quota").json()
    assert (usage["filed"], usage["uploading"], usage["free"]) == (len(PSD), 0, usage["quota"] - len(PSD))
    succeeded(portal.admin().put(f"/api/v1/quotas/{user.username}", json={"quota": len(PSD) + 9}))
    mod = user.create_mod()
    assert f"{len(PSD)} bytes in team folders" in user.open_slot(mod, "a.zip", 10).json()["detail"]
    offered = call_service(portal, OFFER_UPLOAD, make_offer(portal, user, mod, "a.zip", make_zip()))
    assert status_and_code(offered) == (413, "quota_exceeded")


async def test_uploads_to_mods_continue_within_the_known_usage_while_folders_is_down(embedded, tmp_path):
    user = embedded.member()
    mod, secret = user.create_mod(), (embedded.data / "secret").read_text()
    with socket.socket() as closed_port:
        closed_port.bind(("127.0.0.1", 0))
        peers = {"mods": embedded.service_url("mods"), "folders": f"http://127.0.0.1:{closed_port.getsockname()[1]}"}
        async with opened_service(service, tmp_path, peers=peers, secret=secret, storage_quota=15) as runtime:
            file = NewUpload(mod["id"], Purpose.RESOURCE, "a.zip", 10)
            assert (await open_slot(runtime, get_identity(user), file)).mod_id == UUID(mod["id"])
            with pytest.raises(Problem, match="you have 0 bytes in mods, 10 bytes in unsaved uploads"):
                await open_slot(runtime, get_identity(user), file)


async def test_a_zip_sent_from_a_folder_is_an_ordinary_upload_and_errors_reach_the_caller(portal, author, mod):
    addresses, content = {"uploads": [portal.service_url("uploads")]}, make_zip()
    peers, stranger = Peers(addresses, (portal.data / "secret").read_text()), Peers(addresses, "guess")
    offer = make_offer(portal, author, mod, "rover.zip", content)
    try:
        for change, expected in (
            ({"user": offer.user.model_copy(update={"id": uuid4()})}, (404, "mod_not_found")),
            ({"user": offer.user.model_copy(update={"scopes": frozenset({Scope.FOLDERS})})}, (403, "scope_missing")),
            ({"size": 11 << 30}, (413, "upload_too_large")),
            ({"size": 1}, (409, "offer_gone")),
            ({"blob": "nowhere"}, (409, "offer_gone")),
        ):
            with pytest.raises(Problem) as refused:
                await peers.call(OFFER_UPLOAD, offer.model_copy(update=change))
            assert (refused.value.status, refused.value.code) == expected
        with pytest.raises(Unavailable):
            await stranger.call(OFFER_UPLOAD, offer)
        assert author.get("/api/v1/uploads", params={"mod": mod["id"]}).json()["items"] == []
        upload = str((await peers.call(OFFER_UPLOAD, offer)).upload_id)
    finally:
        await peers.close()
        await stranger.close()
    (portal.data / "blobs" / offer.blob).unlink()
    assert wait_for_verdict(author, upload)["origin"] == "folder"
    (file,) = succeeded(author.edit(mod, files={"add": [{"upload": upload}]})).json()["files"]
    assert file["sha256"] == hashlib.sha256(content).hexdigest()


async def test_a_cleaned_up_users_uploads_cannot_be_used_until_the_cleanup_is_undone(embedded, tmp_path, database_url):
    user, secret = get_identity(embedded.member()), (embedded.data / "secret").read_text()
    peers = {name: embedded.service_url(name) for name in ("mods", "folders")}
    async with opened_service(service, tmp_path, database_url, peers=peers, secret=secret) as runtime:
        file = NewUpload(None, Purpose.FOLDER, "a.psd", 10)
        slot = await open_slot(runtime, user, file)
        claim = Claim(uploads=(slot.id,), user_id=user.id, mod_id=None)
        cleanup, undo = status_of(user, 1, cleaned_up=True), status_of(user, 2, cleaned_up=False)

        await deliver(runtime, cleanup, cleanup)
        assert (await claim_uploads(runtime, claim)).uploads[0].state == "unknown"
        with pytest.raises(Problem, match="no such upload"):
            await get_own_slot(runtime, user, slot.id)
        with pytest.raises(Problem, match="suspended"):
            await open_slot(runtime, user, file)

        await deliver(runtime, undo, cleanup)
        assert (await claim_uploads(runtime, claim)).uploads[0].state == "incomplete"
        assert (await get_own_slot(runtime, user, slot.id)).size == 10
