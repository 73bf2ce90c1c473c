"""A small portal in which users have done a little of everything, and how to tell that another one is the same.

`python -m tests.backups.sample_portal` writes the stored sample of the present format.
Once released, a sample never changes.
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


def do(user, method, path, **body):
    response = succeeded(user.request(method, f"/api/v1/{path}", json=body or None))
    return response.json() if response.content else None


def found_town(portal):
    """Fills a running embedded portal. What it returns is JSON, for `assert_same_town`."""
    admin, author, player, leaver = portal.admin(), *map(portal.member, ("author", "player", "leaver"))
    do(admin, "POST", "tags", name="vehicles")
    do(admin, "POST", "game-versions", name="1.4")
    do(admin, "PUT", "quotas/author", quota=1 << 32)
    do(admin, "POST", "users/player/reset-link")
    succeeded(portal.anonymous().post("/api/v1/sessions", json={"username": "author", "password": author.password}))
    do(leaver, "POST", "account/closure", password=leaver.password)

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
    do(author, "DELETE", mistake)
    do(admin, "POST", f"{mistake}/purge")
    _link_to_a_provider(portal, "player")

    do(player, "PUT", f"{tanks_url}/vote", value="up")
    comment = do(player, "POST", f"{tanks_url}/comments", text="Does it *float*?")
    do(author, "POST", f"{tanks_url}/comments", text="No.", parent=comment["id"])
    do(author, "POST", f"{tanks_url}/comments/{comment['id']}/reports", reason="It is a tank")
    do(player, "POST", f"{tanks_url}/reviews", stars=4, text="Heavy")
    do(player, "POST", f"{tanks_url}/reports", reason="It sinks")
    do(admin, "POST", "grants", username="player", amount=100)
    do(admin, "POST", "vouchers", amount=5)
    assert player.get(do(player, "POST", "purchases", elements=[paid["element_id"]])["url"]).status_code == 303

    group = do(author, "POST", "groups", name="Crew")
    do(author, "POST", f"groups/{group['id']}/members", username="player")
    folder = do(author, "GET", f"folders/groups/{group['id']}")["id"]
    for name in ("Art", "Hulls", "Drafts"):
        folder = do(author, "POST", "folders", name=name, parent=folder)["id"]
    downloads = []
    for storage in ("database", "blobs"):
        portal.stop()
        portal.env["MODYARD_FOLDERS_STORAGE"] = storage
        portal.start()
        upload = author.upload("", f"{storage}.txt", storage.encode() * 500, "folder")
        downloads.append(do(author, "POST", f"folders/{folder}/files", upload=upload)["url"])

    tanks = author.mod(tanks)
    downloads += [tanks["images"][0]["whole_url"], tanks["files"][0]["url"]]
    digests = {url.removeprefix(portal.url): _digest(player, url) for url in downloads}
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
        "answers": {role: {path: _answer(users[role], path) for path in paths} for role, paths in reads.items()},
        "digests": digests,
        "tanks": tanks["id"],
        "paid": paid["element_id"],
        "archived": old["id"],
        "waiting": waiting,
        "folder": folder,
    }


def _link_to_a_provider(portal, username):
    """Written straight to the table, which spares the town an OpenID provider."""
    with closing(sqlite3.connect(portal.data / "accounts" / "accounts.sqlite3", timeout=30)) as accounts, accounts:
        accounts.execute(
            "INSERT INTO links (id, user_id, issuer, subject, name, founding, gives_role, linked_at) "
            "SELECT ?, id, 'https://id.example', '17', username, 0, 0, created_at FROM users WHERE username = ?",
            (uuid4().hex, username),
        )


def users_of(portal, town):
    users = {role: User(portal.url, name, password) for role, (name, password, _) in town["users"].items()}
    for role, user in users.items():
        user.use_token(town["users"][role][2])
    return users


def assert_same_town(portal, town):
    users = users_of(portal, town)
    for role, answers in town["answers"].items():
        for path, answer in answers.items():
            assert _cut_to(_answer(users[role], path), answer) == answer, path
        User(portal.url, *town["users"][role][:2]).sign_in()
    assert do(users["admin"], "GET", "quotas/author")["quota"] == 1 << 32
    assert {url: _digest(users["player"], url) for url in town["digests"]} == town["digests"]
    succeeded(users["player"].get("/api/v1/bundles", params={"element": town["paid"]}, follow_redirects=True))
    assert [mod["id"] for mod in do(users["player"], "GET", "mods?q=tanks")["items"]] == [town["tanks"]]


def _cut_to(answer, earlier):
    """Without the fields that later releases have added."""
    if isinstance(answer, dict) and isinstance(earlier, dict):
        return {key: _cut_to(value, earlier[key]) for key, value in answer.items() if key in earlier}
    if isinstance(answer, list) and isinstance(earlier, list) and len(answer) == len(earlier):
        return list(map(_cut_to, answer, earlier))
    return answer


def _answer(user, path):
    return json.loads(succeeded(user.get(f"/api/v1/{path}")).text.replace(str(user.base_url).rstrip("/"), ""))


def _digest(user, url):
    return hashlib.sha256(succeeded(user.get(url, follow_redirects=True)).content).hexdigest()


def _totals(mod):
    return mod["downloads"], mod["rating_up"], mod["comments"], mod["reviews"]


def write_sample():
    SAMPLES.mkdir(exist_ok=True)
    with (
        tempfile.TemporaryDirectory() as data,
        opened(EmbeddedPortal(Path(data), ServiceProcess, **SETTINGS)) as portal,
    ):
        town = found_town(portal)
        print(portal.command("backup", SAMPLES / f"format-{FORMAT}.zip", "--replace").stdout, end="")
    (SAMPLES / f"format-{FORMAT}.json").write_text(json.dumps(town, indent=1, ensure_ascii=False) + "\n")


if __name__ == "__main__":
    write_sample()
