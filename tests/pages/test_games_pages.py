"""The pages of games, and the other pages as they look with games."""

import asyncio
import re
import secrets
from html import unescape

import pytest

from modyard_chassis.problems import Unavailable
from modyard_formats.profiles import PROFILES
from modyard_gateway.web.games import GameCache, Games
from tests.harness import eventually
from tests.harness.accessibility import assert_accessible
from tests.harness.forms import MARKUP, follow, shows, submit
from tests.harness.samples import make_image, make_zip
from tests.harness.user import succeeded
from tests.pages.test_forms_without_a_browser import submit_form


def add_game(portal, profile, **fields):
    slug = f"game-{secrets.token_hex(4)}"
    game = {"slug": slug, "name": f"{MARKUP} {slug}", "profile": profile, **fields}
    return succeeded(portal.admin().post("/api/v1/games", json=game)).json()


def read(user, path):
    html = succeeded(user.get(path)).text
    assert "<i id=typed>" not in html, path
    return unescape(html)


def listed(slug, mods):
    return {"slug": slug, "name": slug, "default": slug == "default", "mods": mods}


@pytest.mark.parametrize(
    ("mods", "shown", "only"),
    [
        ({"default": 0}, ["default"], None),
        ({"default": 0, "a": 0}, ["a"], "a"),
        ({"default": 1, "a": 0}, ["default", "a"], None),
        ({"default": 0, "a": 1, "b": 2}, ["b", "a"], None),
    ],
)
def test_an_empty_default_game_counts_only_while_there_is_no_other(mods, shown, only):
    games = Games([listed(*each) for each in mods.items()])
    assert [game["slug"] for game in games.listed] == shown
    assert (games.several, games.only and games.only["slug"]) == (len(shown) > 1, only)


def test_the_list_of_games_is_fetched_once_and_outlives_an_outage(monkeypatch):
    cache, answers = GameCache(), [[listed("a", 1)]]

    async def fetch():
        if not answers:
            raise Unavailable("mods service")
        return answers.pop()

    games = asyncio.run(cache.get(fetch))
    answers.append([])
    assert asyncio.run(cache.get(fetch)) is games
    answers.clear()
    monkeypatch.setattr("modyard_gateway.web.games.monotonic", lambda: float("inf"))
    assert asyncio.run(cache.get(fetch)) is games
    with pytest.raises(Unavailable):
        asyncio.run(cache.get(fetch, fresh=True))


def test_the_page_of_every_kind_of_game_says_how_to_install(embedded):
    own_clients = {
        "luanti": "contentdb_url = {url}/games/{slug}/contentdb<",
        "ksp": "ckan repo add {slug} {url}/games/{slug}/ckan.tar.gz<",
        "minecraft": ">{url}/v2<",
    }
    for name, profile in PROFILES.items():
        slug = add_game(embedded, name)["slug"]
        page = read(embedded.anonymous(), f"/games/{slug}")
        assert f"mody --portal {embedded.url} install NAME --for {slug}<" in page
        assert f"<code>{profile.folder}/" in page
        found = [each for each, text in own_clients.items() if text.format(url=embedded.url, slug=slug) in page]
        assert found == ([name] if name in own_clients else [])
    for path in ("/games/nothing", "/mods?game=nothing", "/feeds/mods.atom?game=nothing"):
        assert embedded.anonymous().get(path).status_code == 404


def test_browsing_feeds_and_the_sitemap_go_by_game(embedded):
    author, visitor, tag = embedded.member(), embedded.anonymous(), secrets.token_hex(4)
    game = add_game(embedded, "minecraft", game_versions=["24w14potato"], tags=[tag])
    slug, other = game["slug"], author.publish_mod()
    mod = author.publish_mod({"lamp.jar": make_zip()}, version="2.0-beta.1", game=slug, tags=[tag])
    succeeded(author.edit(mod, releases={"2.0-beta.1": {"loaders": ["quilt"]}}))

    for path in (f"/games/{slug}", f"/mods?game={slug}&loader=quilt&tag={tag}", f"/feeds/mods.atom?game={slug}"):
        page = read(visitor, path)
        assert [text in page for text in (mod["title"], other["title"], game["name"])] == [True, False, True], path
    assert mod["title"] not in read(visitor, f"/mods?game={slug}&loader=forge")
    for path, offered in ((f"/mods?game={slug}", True), ("/mods?game=default", False)):
        page = read(visitor, path)
        assert [text in page for text in (tag, "24w14potato", 'value="neoforge"')] == [offered] * 3
    assert f'class="card-game"><bdi>{game["name"]}' in read(visitor, f"/users/{author.username}")
    assert f'href="/games/{slug}"' in read(visitor, "/games")
    assert f"{embedded.url}/games/{slug}<" in visitor.get("/sitemap.xml").text

    page = read(visitor, f"/mods/{mod['slug']}")
    assert f"install {mod['element_id']} --for {slug} --loader quilt<" in page
    assert [text for text in (">Beta<", "lamp.jar<", game["name"]) if text not in page] == []
    for path in (f"/mods/{mod['slug']}/releases.atom", f"/mods/{mod['slug']}/files/{mod['files'][0]['id']}"):
        assert re.findall(r"lamp\.jar\.zip", page + read(visitor, path)) == []
    download_page = visitor.get(f"/mods/{mod['slug']}/download").headers["location"]
    assert f"url={mod['files'][0]['url']}" in read(visitor, download_page)


def test_native_requirements_are_linked_and_download_into_the_games_folder(embedded):
    author, visitor, slug = embedded.member(), embedded.anonymous(), add_game(embedded, "luanti")["slug"]

    def publish(files):
        return author.publish_mod({"mod.zip": make_zip(files)}, version="1.0", game=slug)

    library = publish({"mod.conf": "name = wires"})
    pack = publish({"modpack.conf": "name = bits", "gears/mod.conf": "name = gears", "gears/init.lua": ""})
    mod = publish({"mod.conf": "name = pipes\ndepends = default, wires, gears"})

    page = read(visitor, f"/mods/{mod['slug']}")
    assert f'<a href="/mods/{library["slug"]}" title="wires">' in page
    assert f'<a href="/mods/{pack["slug"]}" title="gears">' in page
    assert re.search(r"<code>default</code>\s*<span class=\"badge\">Part of the game", page)
    assert "<code>mods/pipes/</code>" in page
    page = read(visitor, f"/mods/{mod['slug']}/with-dependencies")
    closure = visitor.get(f"/api/v1/mods/{mod['id']}/closure").json()
    assert f'href="{closure["game_url"]}"' in page
    assert "may not be enough" not in page


def test_an_opaque_file_is_marked_for_the_reviewer_and_has_no_contents_page(reviewed):
    admin, game = reviewed.admin(), add_game(reviewed, "custom", extensions=["pak"], folder="Paks", install="keep")
    mod = reviewed.member().publish_mod({"hats.pak": b"not an archive"}, game=game["slug"])
    file_id = mod["files"][0]["id"]
    assert "Not inspected" in read(admin, "/review")
    page = read(admin, f"/review/{file_id}")
    assert ("Not inspected" in page, "No executables" in page) == (True, False)
    submit_form(admin, f"/review/{file_id}", action="approve")
    page = read(reviewed.anonymous(), f"/mods/{mod['slug']}")
    assert ("hats.pak<" in page, ">Contents<" in page) == (True, False)
    assert admin.get(f"/mods/{mod['slug']}/files/{file_id}").status_code == 404


def test_the_pages_of_review_and_the_archive_use_a_files_own_name(reviewed):
    admin, author, game = reviewed.admin(), reviewed.member(), add_game(reviewed, "minecraft")
    mod = author.publish_mod({"old.jar": make_zip()}, version="1", game=game["slug"])
    old_id = mod["files"][0]["id"]
    submit_form(admin, f"/review/{old_id}", action="approve")
    add = [{"upload": author.upload(mod, "new.jar", make_zip(size=9)), "version": "2"}]
    files = succeeded(author.edit(mod, files={"add": add})).json()["files"]
    [new_id] = (file["id"] for file in files if file["id"] != old_id)
    pages = [read(admin, f"/review/{new_id}"), read(admin, f"/mods/{mod['slug']}/files/{old_id}/rename")]
    submit_form(admin, f"/review/{new_id}", action="approve")
    succeeded(author.edit(mod, files={"remove": [old_id]}))
    pages += [read(admin, f"/admin/archive{path}&mod={mod['id']}") for path in ("?kind=files", f"/purge?file={old_id}")]
    assert [("old.jar" in page, ".jar.zip" in page) for page in pages] == [(True, False)] * 4


def test_an_admin_adds_edits_and_deletes_a_game_of_their_own(embedded):
    admin, slug = embedded.admin(), f"own-{secrets.token_hex(4)}"
    path, api_path = f"/admin/games/{slug}", f"/api/v1/games/{slug}"
    typed = {"slug": slug, "name": MARKUP, "profile": "custom", "install": "keep", "extensions": ".PAK, zip"}
    typed |= {
        "supplied": "engine core",
        "loaders": "Mod Loader",
        "game_versions": "1.0\n1.1 beta",
        "tags": "Hats, caps",
    }

    refused = admin.post("/admin/games", data={**typed, "folder": "../up"})
    assert (refused.status_code, 'id="field-folder-error"' in refused.text) == (422, True)
    assert [text for text in typed.values() if text not in unescape(refused.text)] == []
    assert "Game added." in submit_form(admin, "/admin/games", **typed, folder="Content/Paks")
    game = admin.get(api_path).json()
    assert (game["loaders"], game["tags"], len(game["game_versions"])) == (["Mod Loader"], ["Hats, caps"], 2)
    assert (set(game["rules"]["extensions"]), set(game["rules"]["supplied"])) == ({"pak", "zip"}, {"engine", "core"})

    edited = {"extensions": "zip, pak", "install": "merge", "folder": "Data"}
    assert "Game saved." in submit_form(admin, path, **typed | edited)
    assert admin.get(api_path).json()["rules"] == game["rules"] | {"install": "merge", "folder": "Data"}
    assert "Changed: folder, install<" in read(admin, "/admin/log?action=game.edited")
    submit_form(admin, path, **typed | {"profile": "minecraft"})
    game = admin.get(api_path).json()
    assert ("pak" in game["rules"]["extensions"], "fabric" in game["loaders"]) == (True, True)

    for content, error in ((b"", "Choose an image"), (b"text", "not a whole"), (bytes(3 << 20), "A cover can have")):
        assert error in admin.post(f"{path}/cover", files={"cover": ("a.png", content)}).text
    assert admin.post(f"{path}/cover", files={"cover": ("a.png", make_image())}).status_code == 303
    assert admin.get(api_path).json()["cover_url"] in read(embedded.anonymous(), f"/games/{slug}")
    assert "Cover removed." in submit_form(admin, f"{path}/cover/delete")

    assert embedded.member().post(f"{path}/delete").status_code == 403
    assert "Game deleted." in submit_form(admin, f"{path}/delete")
    assert "Game deleted" in read(admin, "/admin/log?action=game.deleted")
    assert "cannot be deleted" in admin.post("/admin/games/default/delete").text


def test_tags_and_game_versions_are_managed_by_game(embedded):
    admin = embedded.admin()
    first, second = (add_game(embedded, "generic", game_versions=["1.4"], tags=["Twin"])["slug"] for _ in range(2))
    submit_form(admin, f"/admin/game-versions?game={first}", name="1.5")
    submit_form(admin, f"/admin/game-versions/delete?game={first}&name=1.4")
    assert f'<option value="{first}" selected>' in read(admin, f"/admin/tags/edit?game={first}&name=Twin")
    submit_form(admin, f"/admin/tags/edit?game={first}&name=Twin", name="Single", game=first)
    assert f"{first}: 1.4<" in read(admin, "/admin/log?action=game-version.deleted")
    games = [admin.get(f"/api/v1/games/{slug}").json() for slug in (first, second)]
    assert [(game["game_versions"], game["tags"]) for game in games] == [(["1.5"], ["Single"]), (["1.4"], ["Twin"])]


@pytest.mark.slow
def test_a_portal_with_one_game_says_how_to_connect_and_nothing_else_about_games(start_portal):
    portal = start_portal("embedded")
    visitor = portal.anonymous()
    assert "/games" not in read(visitor, "/")
    slug = add_game(portal, "luanti", tags=["Pipes"])["slug"]
    mod = portal.member().publish_mod(game=slug, tags=["Pipes"])
    eventually(lambda: f"/games/{slug}/contentdb" in read(visitor, "/"))
    for path in ("/", "/mods", "/mods?tag=Pipes", f"/mods/{mod['slug']}"):
        page = read(visitor, path)
        assert [text in page for text in (mod["title"], 'href="/#connect"', 'href="/games')] == [True, True, False]
    assert visitor.get("/games").headers["location"] == "/"


@pytest.mark.slow
def test_the_pages_of_games_are_accessible(embedded, page):
    admin, slug = embedded.admin(), f"own-{secrets.token_hex(4)}"
    embedded.member().publish_mod()
    page.goto(f"{embedded.url}/admin/games")
    submit(page, "Sign in", username=admin.username, password=admin.password)
    assert not page.get_by_label("Folder", exact=True).is_visible()
    page.get_by_label("Profile").select_option("custom")
    submit(page, "Add game", name=MARKUP, slug="Not A Slug", folder="Mods", extensions="zip")
    shows(page, "Correct the errors")
    submit(page, "Add game", slug=slug)
    shows(page, "Game added")
    follow(page, "View its page")
    shows(page, "How to install mods")
    for path in ("/games", f"/mods?game={slug}", f"/admin/tags?game={slug}", f"/admin/games/{slug}/delete"):
        page.goto(embedded.url + path)
        assert_accessible(page)
