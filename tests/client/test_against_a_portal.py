import json
import secrets
import stat

import pytest

from modyard_client import terminal
from modyard_client.errors import ExitCode
from modyard_client.portal import uploads
from modyard_client.portal.api import PortalClient
from tests.client.player import Player
from tests.harness import make_zip
from tests.harness.poll import eventually
from tests.harness.user import succeeded


def wait_for_files(user, mod):
    for file in user.mod(mod)["files"]:
        eventually(lambda url=file["url"]: user.head(url).status_code == 200)


def test_a_mod_is_published_installed_updated_and_removed_through_the_real_command(embedded, tmp_path):
    admin, element = embedded.admin(), f"mod.rover{secrets.token_hex(4)}"
    library = admin.publish_mod({"lib.zip": make_zip({"Lib/lib.cfg": "lib"})}, version="1.0")
    author, player = Player(tmp_path / "author", embedded.url, admin.token), Player(tmp_path / "player", embedded.url)

    def write_release(version):
        meta = f"id: {element}\ntitle: Ж {element}\nversion: {version}\ndependencies: [{library['element_id']}@1.0]"
        (author.game / "meta.yml").write_text(meta, "utf-16")
        (author.game / "rover.cfg").write_text(version)

    write_release("1.9")
    assert "--create" in author.run("publish", author.game, exits=ExitCode.NOT_FOUND).stderr
    slug = json.loads(author.command("publish", "--create", "--json").stdout)["slug"]
    wait_for_files(admin, slug)
    player.command("install", slug, "--yes")
    assert player.versions() == {element: "1.9", library["element_id"]: "1.0"}
    assert player.files()[f"elements/{library['element_id'].replace('.', '/')}/lib.cfg"] == b"lib"

    write_release("1.10")
    for _ in range(2):
        assert "is public" in author.run("publish", author.game, "--create", "--changelog", "Faster").stdout
    assert len(admin.mod(slug)["files"]) == 2
    wait_for_files(admin, slug)
    assert slug in player.run("search", element).stdout
    assert library["element_id"] in player.run("info", slug).stdout
    assert player.json("outdated")["items"] == [{"id": element, "version": "1.9", "update": "1.10", "latest": "1.10"}]
    player.command("update", "--yes")
    assert player.files()[f"elements/{element.replace('.', '/')}/rover.cfg"] == b"1.10"

    assert f"{element} needs" in player.run("remove", library["slug"], "--yes", exits=ExitCode.CONFLICT).stderr
    player.command("remove", slug, "--unused", "--yes")
    assert not any((player.game / "elements/mod").iterdir())


def test_an_interrupted_upload_resumes_and_says_that_it_waits_for_review(reviewed, tmp_path, monkeypatch):
    member, author = reviewed.member(), Player(tmp_path, reviewed.url)
    author.run("login", member.username, "--password-stdin", typed="wrong\n", exits=ExitCode.CREDENTIALS)
    signed_in = author.json("login", member.username, "--publish", "--password-stdin", typed=f"{member.password}\n")
    assert signed_in["scopes"] == ["publish", "read"]
    assert stat.S_IMODE((tmp_path / "tokens.json").stat().st_mode) == 0o600
    (tmp_path / "a.zip").write_bytes(make_zip(size=2500))
    offsets, send = [], PortalClient.send

    def interrupted_once(portal, method, url, **options):
        if "content" in options:
            offsets.append(options["headers"]["Upload-Offset"])
            if len(offsets) == 2:
                raise KeyboardInterrupt
        return send(portal, method, url, **options)

    monkeypatch.setattr(uploads, "CHUNK_SIZE", 1000)
    monkeypatch.setattr(PortalClient, "send", interrupted_once)
    arguments = "publish", tmp_path / "a.zip", "--create", "--title", f"By {member.username}", "--version", "1"
    author.run(*arguments, exits=ExitCode.INTERRUPTED)
    assert "in review" in author.run(*arguments).stdout
    assert offsets == ["0", "1000", "1000", "2000"]


def test_a_player_drops_an_optional_item_pays_once_and_never_by_yes_alone(shop, tmp_path, monkeypatch):
    admin, buyer = shop.admin(), shop.member()
    author = Player(tmp_path / "author", shop.url, admin.token)
    ship, paint = (f"mod.{name}{secrets.token_hex(4)}" for name in ("ship", "paint"))
    for element, price, more in ((paint, 20, ""), (ship, 30, f"optional: [{paint}]")):
        (author.game / "meta.yml").write_text(f"id: {element}\nversion: 1.45.2\n{more}")
        slug = author.json("publish", author.game, "--create", "--price", price)["slug"]
        wait_for_files(admin, slug)
        eventually(lambda name=element: buyer.post("/api/v1/quotes", json={"elements": [name]}).is_success)

    def balance():
        return succeeded(buyer.get("/api/v1/wallet")).json()["balance"]

    player = Player(tmp_path / "player", shop.url)
    assert (
        player.json("install", ship, "--yes", exits=ExitCode.CREDENTIALS)["error"]["code"] == "E_CREDENTIALS_REQUIRED"
    )
    player.run("login", buyer.username, "--buy", "--password-stdin", typed=buyer.password)
    assert (
        "E_INSUFFICIENT_BALANCE"
        in player.run("install", ship, "--yes", "--max-price", 30, exits=ExitCode.PAYMENT).stderr
    )
    succeeded(admin.post("/api/v1/grants", json={"username": buyer.username, "amount": 100}))
    assert player.json("install", ship, "--with-optional", "--dry-run")["total_price"] == 50
    assert player.json("install", ship, "--with-optional", "--without", paint, "--dry-run")["total_price"] == 30
    player.run("install", ship, "--yes", exits=ExitCode.PAYMENT)
    player.run("install", ship, "--yes", "--max-price", 29, exits=ExitCode.PAYMENT)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(terminal, "is_interactive", lambda: True)
        player.run("install", ship, typed="\n", exits=ExitCode.DECLINED)
        assert balance() == 100
        player.run("install", ship, "--with-optional", typed=f"{paint}\ny\n")
    assert (player.versions(), balance()) == ({ship: "1.45.2"}, 70)

    succeeded(admin.edit(slug, releases={"1.45.2": {"price": 60}}))
    assert player.json("install", f"{ship}@1.45.2b", "--yes")["changes"] == []
    assert player.json("update", "--yes")["changes"] == []
    elsewhere = Player(tmp_path / "elsewhere", shop.url, buyer.token)
    elsewhere.run("install", ship, "--yes")
    send = PortalClient.send

    def paying_twice(portal, method, url, **options):
        if "/purchases/" in url:  # This imitates a retry after a 503 for a request that was charged.
            send(portal, method, url, **options)
        return send(portal, method, url, **options)

    monkeypatch.setattr(PortalClient, "send", paying_twice)
    elsewhere.run("install", paint, "--yes", "--max-price", 20)
    assert (elsewhere.versions(), balance()) == ({ship: "1.45.2b", paint: "1.45.2"}, 50)


def test_a_zip_from_finder_installs_with_its_dependencies(embedded, tmp_path):
    admin, player = embedded.admin(), Player(tmp_path, embedded.url)
    library = admin.publish_mod({"lib.zip": make_zip({"lib.cfg": "lib"})}, version="1")
    entries = {"Top/meta.yml": f"dependencies: [{library['element_id']}]", "Top/a": "a", "__MACOSX/Top/._a": "a"}
    mod = admin.publish_mod({"mod.zip": make_zip(entries)}, version="1")
    wait_for_files(admin, library["slug"])
    wait_for_files(admin, mod["slug"])
    player.run("install", mod["slug"], "--yes")
    assert player.versions().keys() == {mod["element_id"], library["element_id"]}
    assert player.files(f"elements/{mod['element_id'].replace('.', '/')}").keys() == {"a", "meta.yml"}
