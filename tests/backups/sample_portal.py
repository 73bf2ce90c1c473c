"""Fills a portal with a little of everything, and checks that a restored portal has the same contents.

`python -m tests.backups.sample_portal` writes the sample backup of the current format. A released sample is never
changed.
"""

import hashlib
import json
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path
from uuid import uuid4

from modyard_chassis.database.data_format import FORMAT
from modyard_cli.stack.service import ServiceProcess
from tests.harness import EmbeddedPortal, User, eventually, make_image, make_zip
from tests.harness.portal import opened
from tests.harness.user import succeeded

SAMPLES = Path(__file__).with_name("samples")
SETTINGS = {"MODYARD_STORE": "on"}


def call_api(user, method, path, **body):
    response = succeeded(user.request(method, f"/api/v1/{path}", json=body or None))
    return response.json() if response.content else None


def populate_portal(portal):
    """Fills a running embedded portal. Returns the expected contents as JSON data, for `assert_same_contents`."""
    admin, author, player, closed_account = portal.admin(), *map(portal.member, ("author", "player", "leaver"))
    call_api(admin, "POST", "tags", name="vehicles")
    call_api(admin, "POST", "game-versions", name="1.4")
    call_api(admin, "PUT", "quotas/author", quota=1 << 32)
    call_api(admin, "POST", "users/player/reset-link")
    succeeded(portal.anonymous().post("/api/v1/sessions", json={"username": "author", "password": author.password}))
    call_api(closed_account, "POST", "account/closure", password=closed_account.password)

    files, images = {"tanks.zip": make_zip(size=3000), "old.zip": make_zip(seed=1)}, {"a.png": make_image(64, 36)}
    tanks = author.publish_mod(files, images, title="Tanks Ünd 戦車", version="1.0", tags=["vehicles"])
    tanks_url, old = f"mods/{tanks['id']}", next(file for file in tanks["files"] if "old" in file["name"])
    succeeded(author.edit(tanks, files={"remove": [old["id"]]}))
    paid = author.create_mod("Maps")
    meta = make_zip({"meta.yml": f"dependencies: [{tanks['element_id']}]\n"})
    release = {"1.0": {"price": 30, "game_versions": ["1.4"]}}
    add = [{"upload": author.upload(paid, "maps.zip", meta), "version": "1.0"}]
    succeeded(author.edit(paid, files={"add": add}, releases=release, published=True))
    waiting = author.upload(tanks, "next.zip", make_zip(seed=2))
    succeeded(author.send_chunk(author.open_slot(tanks, "half.zip", 100).headers["Location"], 0, b"PK\3\4"))

    mistake = f"mods/{author.create_mod('Mistake')['id']}"
    call_api(author, "DELETE", mistake)
    call_api(admin, "POST", f"{mistake}/purge")
    _link_openid_identity(portal, "player")

    call_api(player, "PUT", f"{tanks_url}/vote", value="up")
    comment = call_api(player, "POST", f"{tanks_url}/comments", text="Does it *float*?")
    call_api(author, "POST", f"{tanks_url}/comments", text="No.", parent=comment["id"])
    call_api(author, "POST", f"{tanks_url}/comments/{comment['id']}/reports", reason="It is a tank")
    call_api(player, "POST", f"{tanks_url}/reviews", stars=4, text="Heavy")
    call_api(player, "POST", f"{tanks_url}/reports", reason="It sinks")
    call_api(admin, "POST", "grants", username="player", amount=100)
    call_api(admin, "POST", "vouchers", amount=5)
    assert player.get(call_api(player, "POST", "purchases", elements=[paid["element_id"]])["url"]).status_code == 303

    group = call_api(author, "POST", "groups", name="Crew")
    call_api(author, "POST", f"groups/{group['id']}/members", username="player")
    folder = call_api(author, "GET", f"folders/groups/{group['id']}")["id"]
    for name in ("Art", "Hulls", "Drafts"):
        folder = call_api(author, "POST", "folders", name=name, parent=folder)["id"]
    downloads = []
    for storage in ("database", "blobs"):
        portal.stop()
        portal.env["MODYARD_FOLDERS_STORAGE"] = storage
        portal.start()
        upload = author.upload("", f"{storage}.txt", storage.encode() * 500, "folder")
        downloads.append(call_api(author, "POST", f"folders/{folder}/files", upload=upload)["url"])

    tanks = author.mod(tanks)
    downloads += [tanks["images"][0]["whole_url"], tanks["files"][0]["url"]]
    digests = {url.removeprefix(portal.url): _download_sha256(player, url) for url in downloads}
    eventually(lambda: _totals(player.mod(tanks)) == (1, 1, 2, 1))
    eventually(lambda: any(file.is_file() for file in (portal.data / "archive").rglob("*")))
    reads = {
        "author": [tanks_url, f"mods/{paid['id']}", "wallet", "archive/files", f"folders/{folder}/items", "groups"],
        "player": [f"{tanks_url}/{part}" for part in ("vote", "comments", "reviews")]
        + ["library", "wallet/history", "account/identities"],
        "admin": ["reports", "reported-posts", "tags"],
    }
    users = {"author": author, "player": player, "admin": admin}
    return {
        "users": {role: [user.username, user.password, user.token] for role, user in users.items()},
        "answers": {role: {path: _get_json(users[role], path) for path in paths} for role, paths in reads.items()},
        "digests": digests,
        "tanks": tanks["id"],
        "paid": paid["element_id"],
        "archived": old["id"],
        "waiting": waiting,
        "folder": folder,
    }


def _link_openid_identity(portal, username):
    """Writes straight to the table, so that no OpenID provider is needed."""
    with closing(sqlite3.connect(portal.data / "accounts" / "accounts.sqlite3", timeout=30)) as accounts, accounts:
        accounts.execute(
            "INSERT INTO links (id, user_id, issuer, subject, name, founding, gives_role, linked_at) "
            "SELECT ?, id, 'https://id.example', '17', username, 0, 0, created_at FROM users WHERE username = ?",
            (uuid4().hex, username),
        )


def sample_users(portal, expected):
    users = {role: User(portal.url, name, password) for role, (name, password, _) in expected["users"].items()}
    for role, user in users.items():
        user.use_token(expected["users"][role][2])
    return users


def assert_same_contents(portal, expected):
    users = sample_users(portal, expected)
    for role, answers in expected["answers"].items():
        for path, answer in answers.items():
            assert _without_new_fields(_get_json(users[role], path), answer) == answer, path
        User(portal.url, *expected["users"][role][:2]).sign_in()
    assert call_api(users["admin"], "GET", "quotas/author")["quota"] == 1 << 32
    assert {url: _download_sha256(users["player"], url) for url in expected["digests"]} == expected["digests"]
    succeeded(users["player"].get("/api/v1/bundles", params={"element": expected["paid"]}, follow_redirects=True))
    assert [mod["id"] for mod in call_api(users["player"], "GET", "mods?q=tanks")["items"]] == [expected["tanks"]]


def _without_new_fields(answer, earlier):
    """Removes the fields that later releases have added."""
    if isinstance(answer, dict) and isinstance(earlier, dict):
        return {key: _without_new_fields(value, earlier[key]) for key, value in answer.items() if key in earlier}
    if isinstance(answer, list) and isinstance(earlier, list) and len(answer) == len(earlier):
        return list(map(_without_new_fields, answer, earlier))
    return answer


def _get_json(user, path):
    return json.loads(succeeded(user.get(f"/api/v1/{path}")).text.replace(str(user.base_url).rstrip("/"), ""))


def _download_sha256(user, url):
    return hashlib.sha256(succeeded(user.get(url, follow_redirects=True)).content).hexdigest()


def _totals(mod):
    return mod["downloads"], mod["rating_up"], mod["comments"], mod["reviews"]


def write_sample():
    SAMPLES.mkdir(exist_ok=True)
    with (
        tempfile.TemporaryDirectory() as data,
        opened(EmbeddedPortal(Path(data), ServiceProcess, **SETTINGS)) as portal,
    ):
        expected = populate_portal(portal)
        print(portal.command("backup", SAMPLES / f"format-{FORMAT}.zip", "--replace").stdout, end="")
    (SAMPLES / f"format-{FORMAT}.json").write_text(json.dumps(expected, indent=1, ensure_ascii=False) + "\n")


if __name__ == "__main__":
    write_sample()
