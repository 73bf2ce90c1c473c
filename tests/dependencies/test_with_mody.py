"""The portal and `mody` agree on pre-releases, on who holds a native id, and on what a correction leaves alone."""

import secrets

from tests.client.player import Player
from tests.harness import eventually, make_zip


def test_mody_and_the_closure_choose_alike_and_a_correction_changes_no_lock_file(embedded, tmp_path):
    admin, lib = embedded.admin(), f"lib{secrets.token_hex(4)}"
    game = admin.create_game("luanti")["slug"]
    author, newcomer = (Player(tmp_path / name, embedded.url, embedded.member().token) for name in ("old", "new"))

    def publish(who, name, title, version, depends=""):
        path = who.home / "mod.zip"
        path.write_bytes(make_zip({"mod.conf": f"name = {name}\ntitle = {title}\ndepends = {depends}", "a": version}))
        result = who.json("publish", path, "--for", game, "--create", "--version", version, "--yes")
        for file in admin.mod(result["slug"])["files"]:
            eventually(lambda url=file["url"]: admin.head(url).status_code == 200)
        return result

    original = publish(author, lib, f"First {lib}", "1.0.0")
    publish(author, lib, f"First {lib}", "2.0.0-alpha.1")
    fork = publish(newcomer, lib, lib, "9.0")
    assert (fork["slug"], original["slug"] in fork["warnings"][-1]) == (lib, True)
    app = publish(author, f"app_{lib}", f"App {lib}", "1.0", f"{lib}, default")

    player = Player(tmp_path / "player", embedded.url)
    player.run("install", f"app_{lib}@^1", "--for", game, "--yes")
    assert player.versions() == {app["id"]: "1.0", original["id"]: "1.0.0"}
    closure = admin.get(f"/api/v1/mods/{app['slug']}/closure").json()
    assert dict(item["element"].split("@") for item in closure["items"]) == player.versions()
    assert not any(item["update"] for item in player.json("outdated")["items"])

    lock = player.files()["mody.lock"]
    correction = {"dependencies": [f"{lib}@>=2.0.0-alpha.1 <3"], "correction": "It needs the new API"}
    assert admin.edit(app["slug"], releases={"1.0": correction}).is_success
    teammate = Player(tmp_path / "teammate", embedded.url)
    (teammate.game / "mody.lock").write_bytes(lock)
    for each in (player, teammate):
        each.run("sync", "--yes")
        assert (each.files()["mody.lock"], each.versions()[original["id"]]) == (lock, "1.0.0")

    latecomer = Player(tmp_path / "latecomer", embedded.url)
    latecomer.run("install", app["slug"], "--yes")
    assert latecomer.versions()[original["id"]] == "2.0.0-alpha.1"
