"""The steps of a tus client, one at a time, and a PATCH on a bare socket."""

import base64
import hashlib
import socket

from tests.harness import eventually
from tests.harness.user import TUS, succeeded

BYTES = {**TUS, "Content-Type": "application/offset+octet-stream"}


def at(upload):
    return f"/api/v1/uploads/{upload}"


def new_slot(user, mod, length, purpose="resource"):
    return succeeded(user.open_slot(mod, "mod.zip", length, purpose)).headers["Location"].rpartition("/")[2]


def offset_of(user, upload):
    return int(succeeded(user.head(at(upload), headers=TUS)).headers["Upload-Offset"])


def status(user, upload):
    return succeeded(user.get(at(upload))).json()


def judged(user, upload):
    return eventually(lambda: (slot := status(user, upload))["state"] in ("ready", "refused") and slot)


def finish(user, upload, content):
    """Resume as a client does, and see that the portal ends up with exactly `content`."""
    offset = offset_of(user, upload)
    succeeded(user.send_chunk(at(upload), offset, content[offset:]))
    slot = judged(user, upload)
    assert slot["state"] == "ready", slot["reason"]
    assert user.get(slot["url"]).content == content


def checksum(content, algorithm="sha256"):
    return {"Upload-Checksum": f"{algorithm} {base64.b64encode(hashlib.new(algorithm, content).digest()).decode()}"}


def refusal(response):
    return response.status_code, response.json()["code"]


def files_of(portal, upload):
    return [*portal.data.glob(f"uploads/slots/{upload}"), *portal.data.glob(f"blobs/incoming/{upload}*")]


def wait_for_bytes(portal, upload, count):
    eventually(lambda: (portal.data / "uploads" / "slots" / upload / "part").stat().st_size >= count)


def begin_patch(port, user, upload, length, first_bytes, headers=None):
    """A connection on which `length` bytes are promised and only `first_bytes` have been sent."""
    fields = {"Host": "localhost", "Authorization": f"Bearer {user.token}", "Upload-Offset": 0, **BYTES}
    fields |= {"Content-Length": length, **(headers or {})}
    head = "".join(f"{name}: {value}\r\n" for name, value in fields.items())
    connection = socket.create_connection(("127.0.0.1", port), timeout=20)
    connection.sendall(f"PATCH {at(upload)} HTTP/1.1\r\n{head}\r\n".encode() + first_bytes)
    return connection
