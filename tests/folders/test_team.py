"""Team folders through a whole portal."""

import hashlib
import secrets
from urllib.parse import quote

import pytest

from tests.harness import eventually, make_zip
from tests.harness.user import succeeded


@pytest.mark.distributed_core
def test_a_team_shares_files_publishes_a_build_and_disbands(portal):
    lead, artist, visitor = portal.member(), portal.member(), portal.anonymous()

    def post(user, path, **body):
        return succeeded(user.post(f"/api/v1/{path}", json=body)).json()

    group = post(lead, "groups", name=f"Team {secrets.token_hex(4)}")
    post(lead, f"groups/{group['id']}/members", username=artist.username)
    root = succeeded(artist.get(f"/api/v1/folders/groups/{group['id']}")).json()
    assert (root["name"], root["may"]) == (group["name"], ["read", "write", "delete"])
    folder = post(artist, "folders", name="Design", parent=root["id"])["id"]

    name, text = 'Пл 100% "a"; #1?.txt', b"<script>alert(1)</script>\r\n" * 100
    file = post(artist, f"folders/{folder}/files", upload=artist.upload("", name, text, "folder"), title="Plan")
    got = lead.get(file["url"])
    assert got.content == text
    assert (
        dict(got.headers).items()
        >= {
            "content-type": "application/octet-stream",
            "content-disposition": f"attachment; filename=\"Pl 100_ _a__ _1_.txt\"; filename*=UTF-8''{quote(name)}",
            "x-content-type-options": "nosniff",
            "content-security-policy": "default-src 'none'; sandbox",
            "cache-control": "private, no-cache, no-transform",
            "etag": f'"{hashlib.sha256(text).hexdigest()}"',
        }.items()
    )
    assert lead.head(file["url"]).headers["content-length"] == str(len(text))
    assert lead.get(file["url"], headers={"Range": "bytes=1-6"}).content == b"script"
    assert lead.get(file["url"], headers={"Range": "bytes=9999-"}).status_code == 416
    assert lead.get(file["url"], headers={"If-None-Match": got.headers["etag"]}).status_code == 304

    assert visitor.get(file["url"]).status_code == 404
    grants = f"/api/v1/folders/sharing/{file['id']}/grants"
    succeeded(lead.put(grants, json={"kind": "everyone", "privileges": ["read"]}))
    succeeded(lead.put(grants, json={"kind": "group", "name": group["name"].upper(), "privileges": ["admin"]}))
    assert visitor.get(file["url"]).content == text

    archive, mod = make_zip(), lead.create_mod()
    build = post(artist, f"folders/{folder}/files", upload=artist.upload("", "build.zip", archive, "folder"))
    offers = f"files/{build['id']}/versions/{build['version_id']}/offers"
    assert artist.post(f"/api/v1/{offers}", json={"mod": mod["id"]}).status_code == 404
    offered = post(lead, offers, mod=mod["slug"])
    succeeded(lead.edit(mod, files={"add": [{"upload": offered["upload_id"]}]}, published=True))

    succeeded(lead.delete(f"/api/v1/groups/{group['id']}/members/{artist.username}"))
    assert artist.get(build["url"]).status_code == 404

    def stored():
        return [blob for blob in (portal.data / "blobs" / "folders").glob("*/*") if blob.stat().st_size == len(text)]

    assert stored()
    succeeded(lead.delete(f"/api/v1/groups/{group['id']}"))
    eventually(lambda: visitor.get(file["url"]).status_code == 404 and not stored())
    assert visitor.get(lead.mod(mod)["files"][0]["url"]).content == archive
