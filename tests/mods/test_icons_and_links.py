"""A mod's icon, links and deprecation, and where they show."""

import secrets

import pytest

from tests.client.player import Player
from tests.game_clients.test_ckan import read_repository
from tests.harness import eventually, make_image, make_zip
from tests.harness.game_mods import make_game_mod
from tests.harness.user import succeeded

LINKS = {"source_url": "https://example.org/lamp", "issues_url": "https://example.org/lamp/issues"}


@pytest.fixture(scope="module")
def author(embedded):
    return embedded.member()


def refusal(response):
    return response.status_code, response.json()["code"], response.json()["errors"][0]["field"]


def set_icon(author, mod, color="red"):
    upload = author.upload(mod, "logo.png", make_image(64, 64, color=color), "image")
    return succeeded(author.edit(mod, icon=upload)).json()


def publish_for(author, game, game_mod, **fields):
    mod = author.create_mod(game=game, **fields)
    files = {"add": [{"upload": author.upload(mod, game_mod.filename, game_mod.data)}]}
    return succeeded(author.edit(mod, files=files, published=True)).json()


@pytest.mark.slow
def test_an_icon_is_no_part_of_the_gallery_and_is_replaced_archived_and_purged_with_its_mod(embedded):
    author, admin = embedded.member(), embedded.admin()
    mod = author.publish_mod(images={"icon.png": make_image(32, 32)})
    first = set_icon(author, mod)
    assert (first["images"], first["cover"]) == (mod["images"], mod["cover"])
    assert list(first["icon"]["urls"]) == ["64x64", "128x128", "256x256"]
    second = set_icon(author, mod, "blue")
    assert second["icon"]["urls"] != first["icon"]["urls"]
    assert author.get("/api/v1/mods?mine=true").json()["items"][0]["icon"] == second["icon"]

    succeeded(author.delete(f"/api/v1/mods/{mod['id']}"))
    assert succeeded(author.post(f"/api/v1/mods/{mod['id']}/restore")).json()["icon"] == second["icon"]
    url = second["icon"]["urls"]["64x64"]
    eventually(lambda: embedded.anonymous().get(url).status_code == 200)
    assert succeeded(author.edit(mod, icon="")).json()["icon"] is None
    url = set_icon(author, mod, "green")["icon"]["urls"]["64x64"]
    succeeded(author.delete(f"/api/v1/mods/{mod['id']}"))
    succeeded(admin.post(f"/api/v1/mods/{mod['id']}/purge"))
    eventually(lambda: admin.get(url).status_code == 404)


def test_a_refused_icon_names_its_field_and_loses_no_upload(author):
    mod = author.create_mod()
    archive, image = author.upload(mod, "a.zip", make_zip()), author.upload(mod, "a.png", make_image(8, 8), "image")
    assert refusal(author.edit(mod, icon=archive)) == (422, "not_an_image", "icon")
    assert refusal(author.edit(mod, icon=mod["id"])) == (422, "upload_unknown", "icon")
    assert refusal(author.edit(mod, icon="logo.png"))[::2] == (422, "icon")
    assert refusal(author.edit(mod, icon=image, files={"add": [{"upload": image}]})) == (409, "upload_attached", "icon")
    saved = succeeded(author.edit(mod, icon=image, files={"add": [{"upload": archive}]})).json()
    assert (bool(saved["icon"]), len(saved["files"]), saved["images"]) == (True, 1, [])


def test_links_gain_their_scheme_and_a_video_must_be_on_a_known_site(author):
    mod = author.create_mod(source_url="codeberg.org/a/b", video_url="youtu.be/abcdefghijk")
    assert (mod["source_url"], mod["video_url"]) == ("https://codeberg.org/a/b", "https://youtu.be/abcdefghijk")
    for field in ("source_url", "issues_url", "video_url"):
        assert refusal(author.edit(mod, **{field: "javascript:alert(1)"}))[::2] == (422, field)
    assert "YouTube" in author.edit(mod, video_url="example.org/trailer.mp4").json()["errors"][0]["detail"]
    assert succeeded(author.edit(mod, video_url="")).json()["video_url"] == ""


def test_a_replacement_is_shown_only_while_it_is_public(embedded, author, tmp_path):
    other = embedded.member()
    old, new, draft = author.publish_mod(version="1.0"), other.publish_mod(version="1.0"), other.create_mod()
    assert refusal(author.edit(old, replacement=old["slug"])) == (422, "invalid_replacement", "replacement")
    unknown = author.edit(old, replacement="no-such-mod")
    assert refusal(unknown) == (422, "replacement_not_found", "replacement")
    assert author.edit(old, replacement=draft["slug"]).json() == unknown.json()

    saved = author.edit(old, deprecated=True, deprecation_note="It crashes.", replacement=new["slug"].upper())
    assert succeeded(saved).json()["replacement"] == {"slug": new["slug"], "title": new["title"]}
    assert refusal(other.edit(new, replacement=old["id"])) == (422, "invalid_replacement", "replacement")
    player = Player(tmp_path, embedded.url)
    warning = f"is deprecated. Use {new['title']} ({new['slug']}) instead. Its author says: It crashes."
    assert warning in player.run("install", old["slug"], "--yes").output

    def read_everywhere():
        texts = [author.get(f"{path}/{old['slug']}").text for path in ("/api/v1/mods", "/mods")]
        texts.append(author.get(f"/mods/{old['slug']}/releases.atom").text)
        texts.append(author.post("/api/v1/definitions", json={"elements": [old["slug"]]}).text)
        return [new["slug"] in text for text in (*texts, player.run("info", old["slug"]).output)]

    assert all(read_everywhere())
    succeeded(other.edit(new, published=False))
    assert not any(read_everywhere())
    succeeded(other.edit(new, published=True))
    assert succeeded(author.edit(old, replacement="")).json()["replacement"] is None


@pytest.mark.slow
def test_a_manifest_fills_the_links_and_the_icon_that_are_empty(embedded, author, tmp_path):
    game = embedded.admin().create_game("minecraft")["slug"]
    manifest = """{"schemaVersion": 1, "id": "lamp", "version": "1.0", "icon": "i.png",
        "contact": {"sources": "example.org/src", "issues": "https://example.org/bugs"}}"""
    (jar := tmp_path / "lamp.jar").write_bytes(make_zip({"fabric.mod.json": manifest, "i.png": make_image(16, 16)}))
    mod = author.create_mod(game=game, issues_url="https://example.org/mine")
    Player(tmp_path, embedded.url, author.token).run("publish", jar, "--mod", mod["id"], "--yes")
    mod = author.mod(mod)
    assert (mod["source_url"], mod["issues_url"]) == ("https://example.org/src", "https://example.org/mine")
    assert mod["icon"]


@pytest.mark.slow
def test_other_clients_feeds_and_link_previews_get_the_new_fields(embedded, author):
    ksp, luanti = (embedded.admin().create_game(profile)["slug"] for profile in ("ksp", "luanti"))
    new = publish_for(author, ksp, make_game_mod("ksp", "torch"))
    old = publish_for(author, ksp, make_game_mod("ksp", "lamp"), **LINKS)
    package = publish_for(author, luanti, make_game_mod("luanti", "lamp"), **LINKS)
    for mod in (old, package):
        succeeded(author.edit(mod, deprecated=True, replacement=new["id"]))
    icon = embedded.url + set_icon(author, package)["icon"]["urls"]["256x256"]

    project = author.get(f"/v2/project/{package['slug']}").json()
    assert project.items() >= {**LINKS, "icon_url": icon, "status": "archived"}.items()
    ckan = read_repository(author.get(f"/games/{ksp}/ckan.tar.gz"))[old["slug"], "1.0.0"]
    assert ckan["replaced_by"] == {"name": new["slug"]}
    assert [ckan["resources"][key] for key in ("repository", "bugtracker")] == list(LINKS.values())
    details = author.get(f"/games/{luanti}/contentdb/api/packages/{author.username}/lamp/for-client/").json()
    assert [details[key] for key in ("repo", "issue_tracker")] == list(LINKS.values())
    assert (details["dev_state"], details["thumbnail"]) == ("DEPRECATED", icon.partition("?")[0])
    assert new["title"] in details["info_hypertext"]["body"]
    assert f'og:image" content="{icon}"' in author.get(f"/mods/{package['slug']}").text


def test_a_reviewer_sees_the_icon_and_the_links(reviewed):
    author, admin = reviewed.member(), reviewed.admin()
    mod = author.publish_mod(**LINKS, video_url="https://vimeo.com/1234", deprecation_note="Buy followers")
    icon = set_icon(author, mod)["icon"]["urls"]["128x128"]
    page = succeeded(admin.get(f"/review/{mod['files'][0]['id']}")).text
    assert [each for each in (*LINKS.values(), mod["video_url"], "Buy followers", icon) if each not in page] == []
    succeeded(author.delete(f"/api/v1/mods/{mod['id']}"))


def test_a_card_has_the_labels_of_all_releases_and_follows_a_rename(embedded, author):
    admin = embedded.admin()
    game = admin.create_game("custom", game_versions=["1.9", "1.10"], loaders=["left", "right"])["slug"]
    mod = author.create_mod(game=game)
    releases = {"1": {"game_versions": ["1.9"], "loaders": ["left"]}, "2": {"game_versions": ["1.10"]}}
    add = [{"upload": author.upload(mod, "a.zip", make_zip()), "version": version} for version in releases]
    succeeded(author.edit(mod, files={"add": add}, releases=releases, published=True))
    succeeded(admin.patch(f"/api/v1/game-versions/1.9?game={game}", json={"name": "1.11"}))
    [card] = author.get(f"/api/v1/mods?game={game}").json()["items"]
    assert (card["game_versions"], card["loaders"], card["stars_mean"]) == (["1.11", "1.10"], ["left"], None)
    for stars in (5, 5, 4):
        review = {"stars": stars, "text": secrets.token_hex(4)}
        succeeded(embedded.member().post(f"/api/v1/mods/{mod['id']}/reviews", json=review))
    eventually(lambda: author.mod(mod)["stars_mean"] == 14 / 3)
