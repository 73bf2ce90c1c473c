"""The individual steps of a tus client, and a PATCH on a raw socket."""

import base64
import hashlib
import socket

from tests.harness import eventually
from tests.harness.user import TUS, succeeded

PATCH_HEADERS = {**TUS, "Content-Type": "application/offset+octet-stream"}


def upload_url(upload):
    return f"/api/v1/uploads/{upload}"


def new_slot(user, mod, length, purpose="resource"):
    return succeeded(user.open_slot(mod, "mod.zip", length, purpose)).headers["Location"].rpartition("/")[2]


def get_offset(user, upload):
    return int(succeeded(user.head(upload_url(upload), headers=TUS)).headers["Upload-Offset"])


def get_upload(user, upload):
    return succeeded(user.get(upload_url(upload))).json()


def wait_for_verdict(user, upload):
    return eventually(lambda: (slot := get_upload(user, upload))["state"] in ("ready", "refused") and slot)


def finish_upload(user, upload, content):
    """Resume as a client does, and check that the portal ends up with exactly `content`."""
    offset = get_offset(user, upload)
    succeeded(user.send_chunk(upload_url(upload), offset, content[offset:]))
    slot = wait_for_verdict(user, upload)
    assert slot["state"] == "ready", slot["reason"]
    assert user.get(slot["url"]).content == content


def checksum_header(content, algorithm="sha256"):
    return {"Upload-Checksum": f"{algorithm} {base64.b64encode(hashlib.new(algorithm, content).digest()).decode()}"}


def status_and_code(response):
    return response.status_code, response.json()["code"]


def stored_files(portal, upload):
    return [*portal.data.glob(f"uploads/slots/{upload}"), *portal.data.glob(f"blobs/incoming/{upload}*")]


def wait_for_bytes(portal, upload, count):
    eventually(lambda: (portal.data / "uploads" / "slots" / upload / "part").stat().st_size >= count)


def begin_patch(port, user, upload, length, first_bytes, headers=None):
    """Open a connection that declares `length` bytes and sends only `first_bytes`."""
    fields = {"Host": "localhost", "Authorization": f"Bearer {user.token}", "Upload-Offset": 0, **PATCH_HEADERS}
    fields |= {"Content-Length": length, **(headers or {})}
    head = "".join(f"{name}: {value}\r\n" for name, value in fields.items())
    connection = socket.create_connection(("127.0.0.1", port), timeout=20)
    connection.sendall(f"PATCH {upload_url(upload)} HTTP/1.1\r\n{head}\r\n".encode() + first_bytes)
    return connection
