"""The public pages, requested without a browser."""

import re
from html import unescape
from urllib.parse import urlencode

from tests.harness.samples import make_image, make_zip
from tests.harness.user import succeeded


def markup(field):
    return f"\"'><x-typed>{field}"


def test_markup_in_every_field_shows_as_text_on_every_page(embedded):
    author, tag, game = embedded.member(), markup("tag"), markup("game")
    about_tag = {"name": tag, "description": markup("about"), "group": markup("group")}
    succeeded(embedded.admin().post("/api/v1/tags", json=about_tag))
    succeeded(embedded.admin().post("/api/v1/game-versions", json={"name": game}))
    texts = {field: markup(field) for field in ("title", "summary")}
    files, images = {f"{markup('name')}.zip": make_zip()}, {f"{markup('name')}.png": make_image()}
    description = f"`{markup('description')}` <x-typed>"
    mod = author.publish_mod(files, images, version=markup("version"), tags=[tag], description=description, **texts)
    update = [{"id": mod[kind][0]["id"], "description": markup(kind)} for kind in ("files", "images")]
    release = {"changelog": f"`{markup('changelog')}` <x-typed>", "game_versions": [game]}
    succeeded(author.edit(mod, files={"update": update}, releases={markup("version"): release}))

    release_fields = ("title", "version", "files", "changelog", "game")
    query = urlencode({name: markup(name) for name in ("q", "exclude", "game_version", "author")})
    shown = {
        "/": ("title", "summary"),
        f"/mods?{urlencode({'tag': tag})}": ("title", "summary", "tag", "about", "group", "game"),
        f"/mods?view=table&author={author.username}": ("title",),
        f"/mods?view=list&author={author.username}": ("title", "summary", "tag", "game"),
        f"/mods?{query}": ("q", "exclude", "game_version", "author"),
        f"/users/{author.username}": ("title", "summary", "tag"),
        f"/mods/{mod['slug']}": ("title", "version", "files", "game", "summary", "description", "images", "tag"),
        f"/mods/{mod['slug']}/changelog": ("title", "version", "changelog", "game"),
        f"/mods/{mod['slug']}/gallery": ("title", "images"),
        f"/mods/{mod['slug']}/dependencies?{query}": ("title", "game_version"),
        f"/mods/{mod['slug']}/releases": release_fields,
    }
    for path, fields in shown.items():
        html = embedded.anonymous().get(path).text
        assert "<x-typed" not in html, path
        assert [field for field in fields if markup(field) not in unescape(html)] == [], path


def test_a_link_preview_has_the_title_and_a_picture_that_loads(portal):
    mod, visitor = portal.member().publish_mod(images={"a.png": make_image()}, summary="Short"), portal.anonymous()
    html = visitor.get(f"/mods/{mod['id']}").text
    open_graph = dict(re.findall(r'<meta property="og:(\w+)" content="([^"]*)"', html))
    address = f"{portal.url}/mods/{mod['slug']}"
    assert (open_graph["title"], open_graph["description"], open_graph["url"]) == (mod["title"], "Short", address)
    assert f'<link rel="canonical" href="{address}">' in html
    assert visitor.get(open_graph["image"]).headers["content-type"] == "image/png"


def test_older_releases_are_on_a_page_of_their_own(embedded):
    author, visitor = embedded.member(), embedded.anonymous()
    mod = author.create_mod()
    add = [{"upload": author.upload(mod, "mod.zip", make_zip()), "version": f"1.{n}"} for n in range(11)]
    succeeded(author.edit(mod, files={"add": add}, published=True, default_version="1.0"))

    def versions(path):
        return re.findall(r'id="release-(.*?)"', visitor.get(f"/mods/{mod['slug']}{path}").text)

    everything = ["1.0", *(f"1.{n}" for n in range(10, 0, -1))]
    assert versions("") == everything[:10]
    assert versions("/releases") == versions("/releases?page=9") == everything


def test_invalid_query_parameters_still_show_the_list(embedded):
    visitor = embedded.anonymous()
    assert visitor.get("/mods?sort=x&order=y&in=z&view=w&page=-1&tag=&q=%25%22*").status_code == 200
    refused = visitor.get("/mods", params={"tag": [f"t{n}" for n in range(200)]})
    assert (refused.status_code, "This search is not valid" in refused.text) == (422, True)


def test_an_unknown_author_or_a_drafts_releases_are_not_found(embedded):
    for path in ("/users/nobody-here", "/users/%2E%2E", f"/mods/{embedded.member().create_mod()['slug']}/releases"):
        response = embedded.anonymous().get(path)
        assert (response.status_code, "Page not found" in response.text) == (404, True), path


def test_a_browser_gets_a_page_while_the_gateway_is_down_and_a_program_a_problem(distributed):
    visitor = distributed.anonymous()
    distributed.kill("gateway")
    page = visitor.get("/mods", headers={"Accept": "text/html,*/*;q=0.8"})
    assert (page.status_code, page.headers["content-type"]) == (503, "text/html")
    assert "<h1>Back in a moment</h1>" in page.text
    assert visitor.get("/mods").json()["code"] == "unavailable"
    assert visitor.get("/api/v1/openapi.json", headers={"Accept": "text/html"}).json()["code"] == "unavailable"
