import io
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from uuid import uuid4

import pytest
from tusclient.client import TusClient

from tests.harness import make_zip
from tests.harness.user import TUS
from tests.uploads.tus import (
    PATCH_HEADERS,
    checksum_header,
    finish_upload,
    get_offset,
    new_slot,
    status_and_code,
    stored_files,
    upload_url,
    wait_for_verdict,
)

ZIP = make_zip(size=200_000)


def test_tuspy_uploads_in_checksummed_chunks_and_resumes(portal, author, mod):
    client = TusClient(f"{portal.url}/api/v1/uploads", headers={"Authorization": f"Bearer {author.token}"})
    metadata = {"filename": "Ж-20 模组.zip", "mod": mod["id"], "purpose": "resource"}
    options = {"chunk_size": 70_000, "metadata": metadata, "upload_checksum": True}
    first = client.uploader(file_stream=io.BytesIO(ZIP), **options)
    first.upload(stop_at=70_000)
    second = client.uploader(file_stream=io.BytesIO(ZIP), url=first.url, **options)
    assert second.offset == 70_000
    second.upload()

    slot = wait_for_verdict(author, first.url.rpartition("/")[2])
    assert (slot["state"], slot["filename"], slot["offset"]) == ("ready", "Ж-20 模组.zip", len(ZIP))
    assert author.get(slot["url"]).content == ZIP


def test_anyone_can_ask_what_the_server_supports(portal):
    headers = portal.anonymous().options("/api/v1/uploads").headers
    assert headers["Tus-Extension"] == "creation,termination,checksum,expiration"
    assert (headers["Tus-Version"], headers["Tus-Max-Size"]) == ("1.0.0", str(10 << 30))


def test_a_new_slot_has_a_relative_address_and_an_expiry(author, mod):
    created = author.open_slot(mod, "a.zip", 10)
    assert created.headers["Location"].startswith("/api/v1/uploads/")
    assert parsedate_to_datetime(created.headers["Upload-Expires"]) > datetime.now(UTC)
    head = author.head(created.headers["Location"], headers=TUS).headers
    assert (head["Upload-Offset"], head["Upload-Length"], head["Cache-Control"]) == ("0", "10", "no-store")
    assert head["Upload-Metadata"] == created.request.headers["Upload-Metadata"]


def test_an_empty_file_is_complete_at_creation(author, mod):
    assert "empty" in wait_for_verdict(author, new_slot(author, mod, 0))["reason"]


def test_a_bad_creation_request_is_refused(author, mod):
    assert status_and_code(author.open_slot(mod, "a.zip", (10 << 30) + 1)) == (413, "upload_too_large")
    assert status_and_code(author.open_slot(mod, "a.png", 101 << 20, "image")) == (413, "upload_too_large")
    assert status_and_code(author.open_slot(mod, "a.zip", -1)) == (400, "invalid_header")
    assert status_and_code(author.open_slot(mod, "a.zip", 1, "avatar")) == (400, "invalid_metadata")
    for name in ("", "a\0.zip", "a" * 501, "a" * 5000):
        assert status_and_code(author.open_slot(mod, name, 1)) == (400, "invalid_metadata")
    garbled = {**TUS, "Upload-Length": "1", "Upload-Metadata": "filename ***"}
    assert status_and_code(author.post("/api/v1/uploads", headers=garbled)) == (400, "invalid_metadata")
    assert author.get("/api/v1/uploads", params={"mod": mod["id"]}).json()["total"] == 0


def test_a_bad_patch_is_refused_and_changes_nothing(author, mod):
    upload = new_slot(author, mod, len(ZIP))
    author.send_chunk(upload_url(upload), 0, ZIP[:100])
    for headers, body, expected in [
        ({"Tus-Resumable": "0.2.2"}, b"x", (412, "tus_version")),
        ({"Content-Type": "application/zip"}, b"x", (415, "wrong_content_type")),
        ({"Upload-Offset": "0"}, b"x", (409, "offset_mismatch")),
        ({"Upload-Offset": "1e2"}, b"x", (400, "invalid_header")),
        ({"Upload-Checksum": "crc32 AAAAAA=="}, b"x", (400, "checksum_unsupported")),
        ({"Upload-Checksum": "sha1 AAAA"}, b"x", (400, "invalid_header")),
        ({}, ZIP, (413, "upload_past_end")),
        ({}, iter([ZIP[:5000], ZIP[5000:]]), (413, "upload_past_end")),
    ]:
        response = author.patch(
            upload_url(upload), content=body, headers={**PATCH_HEADERS, "Upload-Offset": "100", **headers}
        )
        assert status_and_code(response) == expected
        assert response.headers["Tus-Resumable"] == "1.0.0"
        assert get_offset(author, upload) == 100
    finish_upload(author, upload, ZIP)
    assert author.send_chunk(upload_url(upload), len(ZIP), b"").status_code == 204
    assert status_and_code(author.send_chunk(upload_url(upload), len(ZIP), b"x")) == (413, "upload_past_end")


@pytest.mark.parametrize("algorithm", ["sha1", "sha256", "md5"])
def test_bytes_that_do_not_match_their_checksum_are_discarded(author, mod, algorithm):
    upload = new_slot(author, mod, len(ZIP))
    headers = {**PATCH_HEADERS, "Upload-Offset": "0", **checksum_header(ZIP, algorithm)}
    assert status_and_code(author.patch(upload_url(upload), content=ZIP[::-1], headers=headers)) == (
        460,
        "checksum_mismatch",
    )
    assert author.patch(upload_url(upload), content=ZIP, headers=headers).status_code == 204
    finish_upload(author, upload, ZIP)


def test_a_post_can_stand_in_for_a_patch(author, mod):
    upload = new_slot(author, mod, 10)
    author.post(
        upload_url(upload),
        content=b"abc",
        headers={**PATCH_HEADERS, "Upload-Offset": "0", "X-HTTP-Method-Override": "PATCH"},
    )
    assert get_offset(author, upload) == 3


@pytest.mark.parametrize("sent", [100, len(ZIP)])
def test_cancelling_removes_the_slot_and_its_bytes(portal, author, mod, sent):
    upload = new_slot(author, mod, len(ZIP))
    author.send_chunk(upload_url(upload), 0, ZIP[:sent])
    if sent == len(ZIP):
        wait_for_verdict(author, upload)
    assert stored_files(portal, upload)
    assert author.delete(upload_url(upload), headers=TUS).status_code == 204
    assert author.head(upload_url(upload), headers=TUS).status_code == 404
    assert not stored_files(portal, upload)


def test_only_its_owner_can_reach_a_slot(portal, author, mod):
    upload = author.upload(mod, "a.zip", ZIP)
    url = wait_for_verdict(author, upload)["url"]
    for other, expected in ((portal.member(), 404), (portal.admin(), 404), (portal.anonymous(), 401)):
        for method in ("HEAD", "GET", "PATCH", "DELETE"):
            assert (
                other.request(method, upload_url(upload), headers={**PATCH_HEADERS, "Upload-Offset": "0"}).status_code
                == expected
            )
        assert other.get(url).status_code == expected
        assert upload not in other.get("/api/v1/uploads").text
    assert author.get(url).content == ZIP


def test_only_someone_who_may_edit_a_mod_can_upload_to_it(portal, author, mod):
    stranger = portal.member()
    hidden, missing = stranger.open_slot(mod, "a.zip", 1), stranger.open_slot(uuid4(), "a.zip", 1)
    assert status_and_code(hidden) == (404, "mod_not_found")
    assert hidden.json() == missing.json()
    assert status_and_code(stranger.open_slot(author.publish_mod(), "a.zip", 1)) == (403, "not_your_mod")
    assert portal.admin().open_slot(mod, "a.zip", 1).status_code == 201
