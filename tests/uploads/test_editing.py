"""How the editor, mods and media use a slot."""

import hashlib
import io
from datetime import timedelta
from itertools import permutations
from uuid import uuid4

import pytest
from PIL import Image

from modyard_chassis.database.columns import now
from modyard_chassis.lifecycle import ServiceRuntime
from modyard_contracts.media import ImagePrepared, ImageRefused
from modyard_contracts.mods import UploadsAttached
from modyard_contracts.uploads import CLAIM_UPLOADS, Claim, Purpose
from modyard_uploads.jobs import sweep_expired_slots
from modyard_uploads.service import service
from modyard_uploads.settings import UploadSettings
from modyard_uploads.tables import Slot, UploadStatus
from tests.harness import eventually, make_image, make_zip
from tests.uploads.tus import get_upload, new_slot, status_and_code, stored_files, upload_url


def test_a_zips_temporary_address_sends_it_as_an_attachment(author, mod):
    content = make_zip()
    upload = author.upload(mod, "a.zip", content)
    url = f"/mod-file-management/temporary-file/{mod['id']}/{upload}/resource/"
    response = author.get(url)
    assert (response.content, response.headers["Content-Type"]) == (content, "application/zip")
    assert response.headers["Content-Disposition"] == f'attachment; filename="{upload}.zip"'
    assert "private" in response.headers["Cache-Control"]
    assert author.get(url, headers={"Range": "bytes=4-9"}).content == content[4:10]
    for wrong in (url.replace("/resource/", "/image/"), url.replace(mod["id"], str(uuid4()))):
        assert author.get(wrong).status_code == 404


@pytest.mark.parametrize("purpose", ["image", "background"])
def test_an_images_temporary_address_waits_for_the_png(author, mod, purpose):
    upload = author.upload(mod, "shot.jpg", make_image(300, 200, format="JPEG"), purpose)
    response = author.get(f"/mod-file-management/temporary-file/{mod['id']}/{upload}/{purpose}/")
    assert response.headers["Content-Type"] == "image/png"
    picture, slot = Image.open(io.BytesIO(response.content)), get_upload(author, upload)
    assert (picture.format, picture.size) == ("PNG", (slot["width"], slot["height"]))


def test_unchecked_bytes_are_never_sent_as_an_image(author, mod):
    assert status_and_code(author.get(get_upload(author, new_slot(author, mod, 9, "image"))["url"])) == (
        409,
        "upload_incomplete",
    )
    upload = author.upload(mod, "shot.png", b"<script>alert(1)</script>", "image")
    assert status_and_code(author.get(get_upload(author, upload)["url"])) == (422, "upload_refused")


def test_the_editor_lists_one_mods_uploads_in_order(author, mod):
    uploads = [new_slot(author, mod, 10), new_slot(author, mod, 20)]
    new_slot(author, author.create_mod(), 30)
    author.send_chunk(upload_url(uploads[0]), 0, b"abc")
    page = author.get("/api/v1/uploads", params={"mod": mod["id"]}).json()
    assert page["total"] == 2
    assert [(each["id"], each["offset"], each["size"]) for each in page["items"]] == [
        (uploads[0], 3, 10),
        (uploads[1], 0, 20),
    ]


def test_attaching_frees_the_slots_and_the_mod_keeps_the_bytes(portal, author, mod):
    content = make_zip()
    uploads = [author.upload(mod, "a.zip", content), author.upload(mod, "a.png", make_image(), "image")]
    assert author.edit(mod, files={"add": [{"upload": each} for each in uploads]}, published=True).status_code == 200
    eventually(lambda: not any(stored_files(portal, each) for each in uploads))
    assert author.get(upload_url(uploads[0])).status_code == 404
    (file,) = author.mod(mod)["files"]
    assert file["sha256"] == hashlib.sha256(content).hexdigest()
    eventually(lambda: author.get(file["url"]).content == content)


@pytest.fixture
async def runtime(tmp_path, database_url):
    """The service without a bus, so that a test decides which events reach it and when."""
    async with ServiceRuntime(
        service, UploadSettings(data=tmp_path, database_url=database_url), None
    ).opened() as runtime:
        yield runtime


async def add_image_slot(runtime):
    slot = Slot(id=uuid4(), owner_id=uuid4(), mod_id=uuid4(), purpose=Purpose.IMAGE, state=UploadStatus.CHECKING)
    slot.filename, slot.tus_metadata, slot.size, slot.received = "a.jpg", "", 9, 9
    slot.type_id = 2
    slot.created_at, slot.expires_at = now(), now() + timedelta(minutes=1)
    async with runtime.db.write() as transaction:
        transaction.add(slot)
    return slot


async def handle_event(runtime, event):
    if isinstance(event, ImagePrepared):  # Media stores the PNG before it emits the event.
        (png := runtime.settings.data / f"{uuid4()}.png").write_bytes(b"png")
        await runtime.blobs.put(event.blob, png)
    await service.consumers[0].handlers[type(event)](runtime, event)


async def claim(runtime, slot, **overrides):
    request = Claim(**{"uploads": (slot.id,), "user_id": slot.owner_id, "mod_id": slot.mod_id, **overrides})
    return (await service.calls[CLAIM_UPLOADS](runtime, request)).uploads[0]


def prepared_event(slot):
    return ImagePrepared(upload_id=slot.id, blob=slot.prepared_blob, size=3, sha256="ab", width=2, height=1)


async def test_medias_events_give_the_same_state_in_any_order_and_when_repeated(runtime):
    for order in permutations(range(3)):
        slot = await add_image_slot(runtime)
        events = prepared_event(slot), prepared_event(slot), ImageRefused(upload_id=slot.id, reason="No.")
        for index in order:
            await handle_event(runtime, events[index])
        ready = await claim(runtime, slot)
        assert (ready.state, ready.width, await runtime.blobs.size(ready.blob)) == ("ready", 2, 3)


async def test_a_png_that_arrives_after_its_slot_was_deleted_is_deleted_too(runtime):
    slot = await add_image_slot(runtime)
    attached = UploadsAttached(mod_id=slot.mod_id, uploads=(slot.id,))
    for event in (attached, attached, prepared_event(slot)):
        await handle_event(runtime, event)
    assert (await claim(runtime, slot)).state == "unknown"
    with pytest.raises(FileNotFoundError):
        await runtime.blobs.size(slot.prepared_blob)


async def test_the_sweep_deletes_an_expired_slot_with_its_bytes_and_keeps_the_others(runtime):
    expired, kept = await add_image_slot(runtime), await add_image_slot(runtime)
    for slot in (expired, kept):
        await handle_event(runtime, prepared_event(slot))
    async with runtime.db.write() as transaction:
        (await transaction.get(Slot, expired.id)).expires_at = now()
    await sweep_expired_slots(runtime)
    async with runtime.db.read() as session:
        assert await session.get(Slot, expired.id) is None
    with pytest.raises(FileNotFoundError):
        await runtime.blobs.size(expired.prepared_blob)
    assert await runtime.blobs.size((await claim(runtime, kept)).blob) == 3


async def test_a_claim_answers_only_for_its_user_and_mod_and_keeps_the_slot_an_hour(runtime):
    slot = await add_image_slot(runtime)
    assert (await claim(runtime, slot, user_id=uuid4())).state == "unknown"
    assert (await claim(runtime, slot, mod_id=uuid4())).state == "unknown"
    assert (await claim(runtime, slot)).state == "checking"
    async with runtime.db.read() as session:
        assert (await session.get(Slot, slot.id)).expires_at > now() + timedelta(hours=1)
