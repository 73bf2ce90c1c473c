"""A mod's tabs, and the file that a player gets for their game version and loader."""

import re
from html import unescape

import pytest
from playwright.sync_api import expect

from modyard_gateway.pages.mod_page.choice import Choice
from tests.harness import eventually
from tests.harness.accessibility import assert_accessible
from tests.harness.samples import make_image, make_zip
from tests.harness.user import succeeded

TABS = ("", "/releases", "/changelog", "/gallery", "/dependencies", "/comments", "/reviews")


def release(version, game_versions=(), loaders=(), channel="stable", ranges=()):
    labels = {"game_versions": game_versions, "game_version_ranges": ranges, "loaders": loaders}
    return {"version": version, "content_version": version, "channel": channel, **labels}


@pytest.mark.parametrize(
    ("choice", "others", "expected"),
    [
        (Choice(), [release("1", ["1.19"])], "9"),
        (Choice("1.19"), [release("3-beta", ["1.19"], channel="beta"), release("2", ["1.19"])], "2"),
        (Choice("1.19"), [release("3-beta", ["1.19"], channel="beta")], "3-beta"),
        (Choice("1.19"), [release("3"), release("2", ranges=[">=1.18,<1.20"])], "2"),
        (Choice("1.19", "FORGE"), [release("3", ["1.19"], ["fabric"]), release("2", ["1.19"], ["forge"])], "2"),
        (Choice("1.19", "forge"), [release("3", ["1.19"], ["fabric"])], None),
    ],
)
def test_the_best_release_that_fits_is_picked(choice, others, expected):
    picked = choice.pick_release([release("9", ["1.21"], ["forge"]), *others], "9")
    assert (picked and picked["version"]) == expected


def test_of_one_file_for_each_loader_the_players_own_is_picked():
    files = [{"filename": f"lamps-{name}.jar"} for name in ("neoforge", "forge")]
    both = release("1", loaders=["neoforge", "forge", "fabric"]) | {"files": files}
    assert [Choice(loader=name).list_files(both) for name in ("forge", "fabric")] == [files[1:], files]


@pytest.fixture(scope="module")
def mod(embedded):
    """1.0 to 1.24 are for 1.19 and need a library, 2.0 is for 1.20, and the newest is a beta for both."""
    author, game = embedded.member(), embedded.admin().create_game("minecraft", game_versions=["1.19", "1.20"])["slug"]
    library = author.publish_mod({"library.jar": make_zip()}, version="1", game=game)
    releases = {f"1.{n}": {"game_versions": ["1.19"], "dependencies": [library["element_id"]]} for n in range(25)}
    releases |= {"2.0": {"game_versions": ["1.20"]}, "3.0-beta.1": {"game_versions": ["1.19", "1.20"]}}
    mod = author.create_mod(game=game, description="A paragraph.\n\n" * 150)
    add = [{"upload": author.upload(mod, "lamps.jar", make_zip()), "version": version} for version in releases]
    add.append({"upload": author.upload(mod, "shot.png", make_image(), "image")})
    releases = {name: {**each, "loaders": ["fabric"], "changelog": f"News {name}"} for name, each in releases.items()}
    links = {"source_url": "https://code.example/lamps", "video_url": "https://youtu.be/aaaaaaaaaaa"}
    edit = {"files": {"add": add}, "releases": releases, "deprecated": True, "replacement": library["slug"], **links}
    succeeded(author.edit(mod, published=True, **edit))
    return author.mod(mod) | {"library": library, "path": f"/mods/{mod['slug']}"}


def test_every_tab_keeps_the_choice_and_offers_the_file_for_it(embedded, mod):
    visitor, path = embedded.anonymous(), mod["path"]
    for tab in TABS:
        page = unescape(succeeded(visitor.get(f"{path}{tab}?game_version=1.19")).text)
        assert re.search(r'primary large block" href="[^"]*\?version=1\.24&game_version=1\.19"', page), tab
        assert [each for each in TABS if f'href="{path}{each}?game_version=1.19"' not in page] == []
        assert f'<link rel="canonical" href="{embedded.url}{path}{tab}">' in page
        assert f'Use <a href="/mods/{mod["library"]["slug"]}?game_version=1.19">' in page
        assert (mod["source_url"] in page, "<iframe" in page, "of 5 stars" in page) == (True, False, False)
    for tab in ("", "/dependencies", "/with-dependencies"):
        page = visitor.get(f"{path}{tab}?game_version=1.19").text
        assert page.count(f'href="/mods/{mod["library"]["slug"]}?game_version=1.19"') == 1 + (
            tab != "/with-dependencies"
        )
        assert ("--game-version 1.19 --loader fabric<" in page, 'href="/mody"' in page) == (True, True)
    assert "?version=1.24&" in visitor.get(f"{path}/download?game_version=1.19").headers["location"]
    assert visitor.get(f"{path}/download").headers["location"].endswith("?version=2.0")


@pytest.mark.parametrize("query", [{"game_version": "1.7"}, {"loader": "forge"}, {"loader": "<x-typed>\0" * 99}])
def test_where_nothing_fits_no_other_file_is_given(embedded, mod, query):
    for tab in (*TABS, "/with-dependencies", "/download"):
        answer = embedded.anonymous().get(mod["path"] + tab, params=query)
        assert (answer.status_code, "No version for" in answer.text) == (404 if tab == "/download" else 200, True), tab
        assert [text for text in ("button primary", "mody --portal", "<x-typed") if text in answer.text] == [], tab


def test_versions_are_filtered_and_paged(embedded, mod):
    def versions(query):
        return re.findall(r'id="release-(.*?)"', embedded.anonymous().get(mod["path"] + query).text)

    assert versions("/releases?game_version=1.20") == ["2.0", "3.0-beta.1"]
    assert versions("/changelog?game_version=1.20") == ["3.0-beta.1", "2.0"]
    assert versions("/releases?channel=beta&loader=fabric") == ["3.0-beta.1"]
    assert versions("/releases?page=2&channel=odd") == versions("/releases?version=1.0") == ["1.1", "1.0"]


def test_stars_are_the_plain_mean_and_a_post_keeps_the_choice(embedded):
    path, player = f"/mods/{embedded.member().publish_mod()['slug']}", embedded.member()
    location = player.post(f"{path}/reviews?loader=forge", data={"stars": "5"}).headers["location"]
    assert location.startswith(f"{path}/reviews?loader=forge#post-")
    assert "5.0 from 1 review" in player.get(location).text
    eventually(lambda: "5.0 from 1 review" in player.get(path).text)


@pytest.mark.slow
def test_the_tabs_are_accessible_and_keep_download_within_reach(embedded, mod, page):
    address = embedded.url + mod["path"]
    for width in (1440, 390):
        page.set_viewport_size({"width": width, "height": 844})
        page.goto(address)
        page.locator("#about p").nth(100).scroll_into_view_if_needed()
        expect(page.locator(".quick-download")).to_be_in_viewport()
    expect(page.get_by_role("link", name="Browse", exact=True)).to_be_visible()
    assert page.locator("#dependencies").bounding_box()["y"] < page.locator("#about").bounding_box()["y"]

    page.get_by_label("Game version").select_option("1.19")
    page.wait_for_url(f"{address}?game_version=1.19")
    for tab in TABS:
        page.goto(f"{address}{tab}?game_version=1.19")
        assert_accessible(page)
        assert page.evaluate("document.documentElement.scrollWidth") <= 390

    page.goto(f"{address}#release-1.0")
    expect(page.get_by_text("News 1.0", exact=True)).to_be_visible()
