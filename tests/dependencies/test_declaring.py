"""Dependencies that an author declares in a zip or a diff, and what players see of them."""

import html
import io
import re
import zipfile

import pytest
from playwright.sync_api import expect

from tests.harness import eventually, make_zip
from tests.harness.accessibility import assert_accessible
from tests.harness.editor import Editor, sign_in, watch_console
from tests.harness.user import succeeded


def zip_with_meta(meta):
    return make_zip({"meta.yml": meta})


def add_zip(author, mod, meta, **diff):
    return author.edit(mod, files={"add": [{"upload": author.upload(mod, "mod.zip", zip_with_meta(meta))}]}, **diff)


def definitions(user, *names):
    return user.post("/api/v1/definitions", json={"elements": names})


def refusal(response):
    return response.status_code, response.json()["code"], response.json()["errors"][0]["field"]


def test_meta_yml_fills_in_what_the_diff_leaves_out_and_publishing_freezes_the_lists(embedded):
    author = embedded.member()
    mod = author.create_mod()
    assert "meta.yml, line 2" in add_zip(author, mod, "version: 1\noptional: [a b]").json()["detail"]
    meta = "version: 1.10\ndependencies: [mod.a@1]\noptional: [mod.b]"
    [release] = succeeded(add_zip(author, mod, meta, releases={"1.10": {"optional": []}})).json()["releases"]
    assert (release["version"], release["dependencies"], release["optional"]) == ("1.10", ["mod.a@1"], [])

    wrong = author.edit(mod, releases={"1.10": {"conflicts": ["mod.a", "mod.b@"]}})
    assert refusal(wrong) == (422, "invalid_input", "releases.1.10.conflicts.1")
    for element_id in ("plain", "mod.a-b", "mod..a", "mod.aux"):
        assert refusal(author.edit(mod, element_id=element_id)) == (422, "invalid_input", "element_id")

    succeeded(author.edit(mod, releases={"1.10": {"dependencies": ["mod.c", "mod.d"]}}, published=True))
    succeeded(author.edit(mod, releases={"1.10": {"dependencies": ["mod.d", "mod.c"]}}))
    late = author.edit(mod, releases={"1.10": {"dependencies": []}})
    assert refusal(late) == (409, "release_frozen", "releases.1.10.dependencies")
    extra = author.upload(mod, "extra.zip", zip_with_meta("version: 1.10\ndependencies: [mod.e]"))
    assert "cannot add mod.e" in author.edit(mod, files={"add": [{"upload": extra}]}).json()["detail"]

    answer = definitions(embedded.anonymous(), mod["slug"], mod["element_id"].upper(), "mod.nobody").json()
    assert (answer["total"], answer["unknown"]) == (1, ["mod.nobody"])
    [release] = answer["items"][0]["releases"]
    assert release["dependencies"] == ["mod.c", "mod.d"]
    assert release["files"][0]["size"] == len(zip_with_meta(meta))
    assert "is_bought" not in release


def test_a_zip_in_review_does_not_change_the_dependencies_that_players_see(reviewed):
    author = reviewed.member()
    mod = author.create_mod()

    def approve():
        [waiting] = [file for file in author.mod(mod)["files"] if file["review"] == "waiting"]
        succeeded(reviewed.reviewer().post(f"/api/v1/submissions/{waiting['id']}/approve"))

    def public_dependencies():
        [defined] = definitions(reviewed.anonymous(), mod["slug"]).json()["items"]
        return [each["releases"][0]["dependencies"] for each in (defined, reviewed.anonymous().mod(mod))]

    succeeded(add_zip(author, mod, "version: dev", releases={"dev": {"dependencies": ["mod.old"]}}, published=True))
    approve()
    own = succeeded(add_zip(author, mod, "version: dev\ndependencies: [mod.new]")).json()
    assert own["releases"][0]["dependencies"] == ["mod.new"]
    assert public_dependencies() == [["mod.old"]] * 2
    approve()
    assert public_dependencies() == [["mod.new"]] * 2


def test_the_page_leads_to_one_download_of_all_that_is_free_and_names_the_rest(shop):
    author, player, visitor = shop.member(), shop.member(), shop.anonymous()
    lib, paid = author.publish_mod(version="1,5"), author.create_mod()
    succeeded(add_zip(author, paid, "version: 2", releases={"2": {"price": 30}}, published=True))
    needs = f"dependencies: [{lib['element_id']}@1%2C5, {paid['element_id']}, mod.absent@<b>]"
    app = author.publish_mod({"app.zip": zip_with_meta(needs)})

    page = visitor.get(f"/mods/{app['slug']}").text
    assert f'href="/mods/{lib["slug"]}"' in page
    assert f"install {app['element_id']}<" in page
    assert "before b&gt;" in page
    for path in ("", "/dependents"):
        assert app["title"] in visitor.get(f"/mods/{lib['slug']}{path}").text

    page = visitor.get(re.search(r'href="([^"]+)"[^>]*>Download with dependencies', page)[1]).text
    assert "needs mod.absent@&lt;b&gt;, which is not on this portal" in page
    assert "costs 30 credits" in page

    def list_zip(address):
        response = eventually(lambda: succeeded(visitor.get(html.unescape(address))))
        return zipfile.ZipFile(io.BytesIO(response.content)).namelist()

    for_game, originals = map(list_zip, re.findall(r'href="(/api/v1/bundles[^"]+)"', page))
    assert {".".join(name.split("/")[1:3]) for name in for_game} == {app["element_id"], lib["element_id"]}
    inside = {name.partition("@")[0] for name in originals}
    assert inside == {app["element_id"], lib["element_id"], "manifest.json"}
    assert paid["element_id"] in author.get(f"/api/v1/mods/{app['id']}/closure").json()["url"]

    assert definitions(visitor, paid["slug"]).json()["code"] == "E_CREDENTIALS_REQUIRED"
    assert definitions(player, paid["slug"]).json()["items"][0]["releases"][0]["is_bought"] is False
    player.use_token("revoked")
    assert definitions(player, lib["slug"]).json()["code"] == "E_AUTH"


@pytest.mark.slow
def test_the_editor_fills_in_meta_yml_and_saves_lists_id_and_price(shop, page):
    author, faults = shop.member(), watch_console(page)
    sign_in(page, shop, author)
    editor = Editor(page, shop, author)
    editor.open(author.create_mod())
    editor.choose({"mod.zip": zip_with_meta("version: 1.10\ndependencies: [mod.a, mod.b]\noptional: [mod.c]")})
    editor.uploaded("mod.zip")
    expect(editor.field("Version")).to_have_value("1.10")
    editor.field("Version").fill("1.11")
    expect(editor.field("Required dependencies", editor.group("Release 1.11"))).to_have_value("mod.a\nmod.b")
    editor.list_field("Optional dependencies").fill("")
    editor.list_field("Incompatible with").fill("mod.d\n\nmod.e 2")
    editor.field("Price").fill("25")
    editor.field("Mod ID").fill(element_id := f"map.{editor.mod['id'][:8]}")
    editor.field("Published").check()
    # Save stops once for an unknown dependency whose warning has not appeared yet.
    expect(editor.group("Release 1.11").locator("[data-field=dependencies] [data-part=unknown] > li")).to_have_count(2)
    editor.button("Save").click()
    expect(page.locator("[data-field=conflicts]")).to_contain_text("“mod.e 2” is not a name")
    editor.field("Incompatible with").fill("mod.d\n\nmod.e@2\n")

    mod = editor.save()
    saved = {"version": "1.11", "dependencies": ["mod.a", "mod.b"], "optional": [], "conflicts": ["mod.d", "mod.e@2"]}
    assert mod["releases"][0].items() >= {**saved, "price": 25}.items()
    assert mod["element_id"] == element_id
    assert_accessible(page)
    editor.open(mod)
    expect(editor.field("Required dependencies")).not_to_be_editable()
    assert faults == []
