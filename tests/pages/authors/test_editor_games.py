"""The editor for a game's mod: manifests, file types, channels, unknown dependencies, corrections and moves."""

import json

import pytest
from playwright.sync_api import expect

from tests.harness.accessibility import assert_accessible
from tests.harness.editor import MARKUP
from tests.harness.samples import make_image, make_zip
from tests.harness.user import succeeded

MOD_FIELDS = ("title", "summary", "description", "license", "website", "native_id", "kind", "default_version")
RELEASE_FIELDS = ("version", "channel", "dependencies", "optional", "conflicts", "provides", "game_versions", "loaders")


def create_untitled(author, game):
    return succeeded(author.post("/api/v1/mods", json={"game": game["slug"]})).json()


def save(editor):
    """Unlike `Editor.save`, this follows a mod whose slug comes from its first manifest."""
    editor.button("Save").click()
    editor.page.wait_for_url("**/mods/*")
    return editor.author.mod(editor.mod)


def summarize(mod):
    releases = [{name: release[name] for name in RELEASE_FIELDS} for release in mod["releases"]]
    return {name: mod[name] for name in MOD_FIELDS} | {"releases": releases}


def make_fabric_jar(version="2.0.0-beta.1"):
    manifest = {
        "schemaVersion": 1,
        "id": "lamp",
        "version": version,
        "name": "Bright Lamp",
        "description": MARKUP,
        "license": "MIT",
        "contact": {"homepage": "https://example.org/lamp"},
        "provides": ["light"],
        "depends": {"fabricloader": "*", "minecraft": ["1.20.x", "1.19.2"]},
        "suggests": {"shades": ">=1.0"},
    }
    return make_zip({"fabric.mod.json": json.dumps(manifest).encode()})


@pytest.fixture(scope="module")
def minecraft(embedded):
    return embedded.admin().create_game("minecraft", game_versions=["1.20.1", "1.21"], tags=["Lighting"])


@pytest.fixture(scope="module")
def luanti(embedded):
    return embedded.admin().create_game("luanti", game_versions=["5.6"], tags=["Pipes"])


def test_the_editor_shows_and_saves_what_the_api_makes_of_the_same_file(editor, page, minecraft, luanti):
    author, jar = editor.author, make_fabric_jar()
    by_api = create_untitled(author, minecraft)
    by_api = succeeded(author.edit(by_api, files={"add": [{"upload": author.upload(by_api, "lamp.jar", jar)}]})).json()

    editor.open(create_untitled(author, minecraft))
    expect(page.get_by_label("Add jar files")).to_have_attribute("accept", ".jar,.mrpack")
    editor.choose({"lamp.jar": jar}, "Add jar files")
    assert "<img" in by_api["summary"]
    texts = {"Title": "Bright Lamp", "Summary": by_api["summary"], "Licence": "MIT", "Channel": "beta"}
    for label, value in texts.items():
        expect(editor.field(label)).to_have_value(value)
    expect(editor.field("Optional dependencies")).to_have_value("\n".join(by_api["releases"][0]["optional"]))
    expect(editor.field("Provides")).to_have_value("light")
    expect(editor.group("lamp.jar")).to_contain_text("The game knows this mod as lamp.")
    for choice in ("1.20.1", "1.19.2", "fabric"):
        expect(editor.field(choice)).to_be_checked()
    for choice in ("1.21", "forge", "Lighting"):
        expect(editor.field(choice)).not_to_be_checked()
    for choice in ("5.6", "Pipes"):
        expect(editor.field(choice)).to_have_count(0)
    assert_accessible(page)
    assert author.mod(editor.mod)["files"] == []

    assert summarize(save(editor)) == summarize(by_api)
    assert [diff.keys() for diff, _ in editor.diffs] == [{"files"}]


@pytest.mark.slow
def test_what_the_author_changes_wins_over_the_manifest_even_after_a_reload(editor, minecraft):
    editor.open(create_untitled(editor.author, minecraft))
    editor.field("Title").fill("Typed first")
    editor.choose({"lamp.jar": make_fabric_jar()}, "Add jar files")
    expect(editor.field("Licence")).to_have_value("MIT")
    editor.field("Summary").fill("")
    editor.list_field("Optional dependencies").fill("")
    editor.field("quilt").check()
    editor.field("1.21").check()
    editor.field("Version").fill("2.0.0")
    expect(editor.field("Channel")).to_have_value("stable")
    editor.field("Channel").select_option("alpha")
    editor.reload()
    mod = save(editor)
    [release] = mod["releases"]
    assert (mod["title"], mod["summary"], mod["license"]) == ("Typed first", "", "MIT")
    assert (release["version"], release["channel"], release["optional"]) == ("2.0.0", "alpha", [])
    assert set(release["loaders"]) == {"fabric", "quilt"}
    assert set(release["game_versions"]) == {"1.19.2", "1.20.1", "1.21"}


@pytest.mark.slow
def test_a_refusal_names_the_games_types_and_a_cancelled_file_takes_its_values_away(editor, page, minecraft):
    editor.open(create_untitled(editor.author, minecraft))
    editor.choose({"lamp.rar": b"Rar!", "lamp.jar": make_fabric_jar("${version}")}, "Add jar files")
    expect(editor.group("lamp.rar")).to_contain_text(".mrpack")
    expect(editor.field("Title")).to_have_value("Bright Lamp")
    editor.show("releases")
    expect(page.get_by_role("list", name="Warnings about the manifest")).to_contain_text("${version}")
    editor.button("Cancel lamp.jar").click()
    editor.button("Cancel lamp.rar").click()
    expect(editor.field("Title")).to_have_value("")
    expect(page.get_by_text("No changes yet")).to_be_visible()


@pytest.mark.slow
def test_a_readme_and_an_icon_are_taken_with_one_click_each(editor, embedded):
    manifest = {"name": "Torch", "version_number": "1.0.0", "description": "Light", "dependencies": []}
    files = {
        "manifest.json": json.dumps(manifest).encode(),
        "README.md": b"# Torch\r\n",
        "icon.png": make_image(64, 64),
    }
    editor.open(create_untitled(editor.author, embedded.admin().create_game("bepinex")))
    editor.choose({"torch.zip": make_zip(files)})
    editor.button("Use its README as the description").click()
    expect(editor.field("Description")).to_have_value("# Torch\n")
    editor.button("Use its icon").click()
    editor.show("releases")
    expect(editor.button("Use its icon")).to_be_hidden()
    expect(editor.field("Title")).to_have_value("Torch")
    editor.field("Title").fill("")
    mod = save(editor)
    assert mod["title"] == "Torch"
    assert (mod["description"].strip(), mod["images"]) == ("# Torch", [])
    assert editor.author.get(mod["icon"]["urls"]["64x64"]).status_code == 200


@pytest.mark.slow
def test_an_unknown_dependency_stops_the_save_once_and_a_suggestion_mends_it(editor, page, luanti):
    library = {"basic_materials.zip": make_zip({"mod.conf": b"name = basic_materials"})}
    editor.author.publish_mod(library, game=luanti["slug"], version="1.0")
    editor.open(create_untitled(editor.author, luanti))
    held = editor.hold_chunks()
    editor.choose({"pipes.zip": make_zip({"mod.conf": b"name = pipes\ndepends = default, basic_materails, zzyzx"})})
    editor.until(lambda: held)
    editor.button("Save").click()
    held[0].continue_()
    expect(page.get_by_role("alert")).to_contain_text("is known as: basic_materails, zzyzx.")
    assert editor.diffs == []
    assert_accessible(page)
    editor.button("basic_materials").click()
    expect(page.locator("[data-part=unknown] li")).to_have_count(1)
    assert set(save(editor)["releases"][0]["dependencies"]) >= {"basic_materials", "zzyzx"}


@pytest.mark.slow
def test_a_public_list_is_corrected_only_with_a_reason(editor, page):
    library = editor.author.publish_mod()["element_id"]
    files = {"mod.zip": make_zip({"meta.yml": b"version: 1.0\ndependencies: [mod.tpyo]"})}
    editor.open(editor.author.publish_mod(files))
    required, reason = editor.field("Required dependencies"), editor.field("Reason for the correction")
    expect(required).not_to_be_editable()
    expect(reason).to_be_hidden()
    page.get_by_role("button", name="Correct this list").first.click()
    expect(editor.field("Provides")).not_to_be_editable()
    editor.list_field("Required dependencies").fill(library)
    editor.button("Save").click()
    expect(reason).to_be_focused()
    reason.fill(MARKUP)
    assert editor.save()["releases"][0]["dependencies"] == [library]
    assert [diff for diff, _ in editor.diffs] == [
        {"releases": {"1.0": {"dependencies": [library], "correction": MARKUP}}}
    ]


@pytest.mark.slow
def test_a_mod_is_moved_to_another_game(editor, luanti):
    editor.open(editor.author.publish_mod({"pipes.zip": make_zip({"mod.conf": b"name = moved_pipes"})}))
    editor.field("Game").select_option(luanti["slug"])
    mod = editor.save()
    assert (mod["game"], mod["native_id"]) == (luanti["slug"], "moved_pipes")


def test_the_form_without_javascript_saves_an_untitled_draft_and_moves_it(mod_author, minecraft, luanti):
    mod = create_untitled(mod_author, minecraft)
    mod = succeeded(mod_author.edit(mod, tags=["Lighting"])).json()
    form = {"title": "", "summary": "Kept", "tags": "Lighting", "game": luanti["slug"], "revision": mod["revision"]}
    url = f"/mod-management/edit-mod/{mod['id']}"
    assert "does not have these tags: Lighting" in mod_author.post(url, data=form).text
    assert mod_author.post(url, data=form | {"tags": []}).status_code == 303
    saved = mod_author.mod(mod)
    assert (saved["game"], saved["summary"], saved["title"]) == (luanti["slug"], "Kept", mod["title"])


def test_my_mods_creates_a_mod_for_the_chosen_game_and_names_it(embedded, minecraft, luanti):
    author = embedded.member()
    assert f'value="{luanti["slug"]}" selected' in author.get("/mod-management", params={"game": luanti["slug"]}).text
    assert author.post("/mod-management", data={"game": "no-such-game", "title": "Kept"}).status_code in (404, 422)
    created = author.post("/mod-management", data={"game": luanti["slug"], "title": " "})
    assert author.mod(created.headers["location"].rpartition("/")[2])["game"] == luanti["slug"]
    assert f"<bdi>{luanti['name']}</bdi>" in author.get("/mod-management").text


@pytest.mark.slow
def test_a_portal_with_one_game_shows_nothing_about_games(start_portal):
    portal = start_portal("embedded")
    author = portal.member()
    assert 'name="game"' not in author.get("/mod-management").text
    game = portal.admin().create_game("luanti")
    assert f'<input type="hidden" name="game" value="{game["slug"]}">' in author.get("/mod-management").text
    editor_url = author.post("/mod-management", data={"game": game["slug"]}).headers["location"]
    for url in ("/mod-management", editor_url):
        html = succeeded(author.get(url)).text
        assert f">{game['name']}" not in html
        assert '<select name="game"' not in html and 'id="field-game"' not in html


def test_a_preview_changes_nothing_and_is_only_for_the_mods_author(embedded, mod_author, minecraft):
    mod = create_untitled(mod_author, minecraft)
    url = f"/api/v1/mods/{mod['id']}/preview"
    body = {"files": {"add": [{"upload": mod_author.upload(mod, "lamp.jar", make_fabric_jar())}]}}
    preview = succeeded(mod_author.post(url, json=body)).json()
    assert mod_author.mod(mod) == mod
    assert embedded.member().post(url, json=body).status_code == 404
    assert mod_author.post(url, json={"files": {"add": [{"upload": mod["id"]}]}}).json()["code"] == "upload_unknown"

    saved = succeeded(mod_author.edit(mod, **body)).json()
    assert preview.pop("releases") == summarize(saved)["releases"]
    assert [each["version"] for each in preview.pop("uploads")] == [saved["default_version"]]
    assert preview.pop("last_release") is None
    assert preview.pop("needs_review") is False
    texts = ("title", "summary", "license", "website", "source_url", "issues_url")
    assert preview == {name: saved[name] for name in texts}
