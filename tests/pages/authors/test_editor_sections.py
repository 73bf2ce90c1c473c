"""The editor's sections, its list of releases, and the fields that have a picker or a toolbar."""

import re

import pytest
from playwright.sync_api import expect

from tests.harness.accessibility import assert_accessible
from tests.harness.samples import make_image, make_zip
from tests.harness.user import succeeded

SECTIONS = ("details", "description", "gallery", "releases", "settings")
SEND_FILES_SCRIPT = """(target, [kind, files]) => {
    const data = new DataTransfer();
    for (const [name, bytes] of files) data.items.add(new File([new Uint8Array(bytes)], name, {type: "image/png"}));
    const options = {bubbles: true, cancelable: true, dataTransfer: data, clipboardData: data};
    target.dispatchEvent(new (kind === "drop" ? DragEvent : ClipboardEvent)(kind, options));
}"""


def publish_releases(author, count):
    mod = author.create_mod()
    added = [{"upload": author.upload(mod, "mod.zip", make_zip(seed=n)), "version": f"1.{n}"} for n in range(count)]
    return succeeded(author.edit(mod, files={"add": added}, published=True)).json()


def expect_section(page, name):
    expect(page.locator("[data-section]:visible")).to_have_attribute("data-section", name)
    expect(page.locator("[data-tab][aria-current]")).to_have_attribute("data-tab", name)


def test_sections_have_addresses_and_share_one_save_that_leads_to_each_error(editor, page):
    editor.open(editor.author.publish_mod(version="1.0"), "settings")
    expect_section(page, "settings")
    editor.field("Replacement").fill("no-such-mod")
    editor.field("Description").fill("Kept")
    page.go_back()
    expect_section(page, "settings")
    editor.field("Changelog").fill("Kept too")
    editor.reload()
    expect_section(page, "releases")
    for section in SECTIONS:
        marks = editor.tab(section).get_by_role("img", name="1 unsaved change")
        expect(marks).to_have_count(int(section in ("description", "releases", "settings")))

    editor.button("Save").click()
    expect(page.locator("#field-replacement")).to_be_focused()
    expect_section(page, "settings")
    expect(page.locator("[data-tab]:has([data-part=problems]:visible)")).to_have_attribute("data-tab", "settings")
    editor.button("Undo the change to replacement").click()
    expect(editor.tab("settings").get_by_role("img")).to_have_count(0)
    mod = editor.save()
    assert (mod["description"], mod["releases"][0]["changelog"]) == ("Kept", "Kept too")


@pytest.mark.slow
def test_a_new_mods_author_is_led_to_what_is_missing(editor, page):
    editor.open(editor.author.create_mod(), "no-such-section")
    expect_section(page, "details")
    progress = page.locator("[data-part=progress]")
    expect(progress).to_have_text("Next: Upload a file")
    editor.button("Upload a file").click()
    expect(page.get_by_label("Add zip files")).to_be_focused()
    editor.choose({"lamp-v2.1.0.zip": make_zip()})
    expect(editor.field("Version")).to_have_value("2.1.0")
    for step, keys in (("Write a summary", "Short"), ("Write a description", "Long"), ("Publish", " ")):
        expect(progress).to_have_text(f"Next: {step}")
        editor.button(step).click()
        page.keyboard.type(keys)
        assert_accessible(page)
    expect(progress).to_have_text("Ready to save")
    mod = editor.save()
    assert (mod["summary"], mod["description"], mod["published"]) == ("Short", "Long", True)
    assert mod["default_version"] == "2.1.0"


@pytest.mark.slow
def test_old_releases_are_folded_and_paged_and_an_error_brings_one_back(editor, page):
    editor.open(publish_releases(editor.author, 12), "releases")
    cards = page.locator(".release-card")
    expect(cards).to_have_count(10)
    expect(cards.locator("input, textarea")).to_have_count(0)
    editor.button("Older").click()
    editor.card("1.0").click()
    expect(editor.group("Release 1.0").locator(".file")).to_have_count(1)
    editor.field("Release date").fill("2999-01-01")
    editor.field("Find a version").fill("1.11")
    expect(cards).to_have_count(1)
    editor.show("details")
    editor.button("Save").click()
    expect(page.get_by_role("group", name="Release 1.0").get_by_label("Release date", exact=True)).to_be_focused()
    assert_accessible(page)
    editor.button("Undo the change to release date").click()

    # On its way to 1.1.5, the version names a release that is not on the page.
    editor.choose({"next.zip": make_zip(seed=99)})
    editor.uploaded("next.zip")
    editor.field("Version", editor.group("next.zip")).press_sequentially("1.1.5", delay=50)
    expect(editor.field("Version", editor.group("Release 1.1.5"))).to_be_focused()
    editor.field("Changelog", editor.group("Release 1.1.5")).fill("A backport")
    changelogs = {each["version"]: each["changelog"] for each in editor.save()["releases"] if each["changelog"]}
    assert changelogs == {"1.1.5": "A backport"}


@pytest.mark.slow
def test_pasted_pictures_join_the_gallery_and_show_before_and_after_the_save(editor, page):
    editor.open(editor.author.publish_mod(images={"image.png": make_image(8, 8)}))
    description = editor.field("Description")
    names = {"image.png": 20, "снимок.png": 30, "My Shot (1).PNG": 40, "con.png": 50}
    files = [[name, list(make_image(width, 10))] for name, width in names.items()]
    description.evaluate(SEND_FILES_SCRIPT, ["paste", files[:2]])
    description.evaluate(SEND_FILES_SCRIPT, ["drop", files[2:]])
    expect(description).to_have_value(re.compile(r"image-2\.png.*image-3\.png.*my-shot-1\.png.*image-4\.png", re.S))
    expect_section(page, "description")
    editor.button("Preview").click()
    for index, width in enumerate(names.values()):
        expect(page.locator(".rendered img").nth(index)).to_have_js_property("naturalWidth", width)
    assert len(editor.author.mod(editor.mod)["images"]) == 1

    editor.button("Write").click()
    description.fill(f"{description.input_value()} ![gone](nowhere.png)")
    expect(page.locator("[data-part=description-notes] li")).to_contain_text(["nowhere.png"])
    expect(page.locator("[data-part=description-notes] li")).to_have_count(1)
    mod = editor.save()
    widths = {image["name"]: image["width"] for image in mod["images"]}
    assert widths == {"image": 8, "image-2": 20, "image-3": 30, "my-shot-1": 40, "image-4": 50}
    assert mod["description_html"].count("/mod-image/") == len(names)


@pytest.mark.slow
def test_the_icon_a_replacement_and_dependencies_are_picked_and_staged(editor, page):
    other = editor.author.publish_mod(title="Quixotic Lanterns", version="1.0")
    mod = editor.author.create_mod()
    first = {"upload": editor.author.upload(mod, "mod.zip", make_zip()), "version": "1.0"}
    succeeded(editor.author.edit(mod, files={"add": [first]}, releases={"1.0": {"provides": ["light"]}}))
    editor.open(mod)
    editor.choose({"first.png": make_image(64, 64)}, "Choose an icon")
    editor.choose({"icon.png": make_image(80, 80)}, "Choose an icon")
    editor.uploaded("icon.png")
    editor.field("Deprecated").check()
    editor.field("Replacement").fill("quixotic lant")
    page.get_by_role("option", name="Quixotic Lanterns").first.click()
    editor.choose({"mod-1.1.zip": make_zip(seed=1)})
    editor.button("Fill empty fields from 1.0").click()
    editor.field("Add to required dependencies", editor.group("Release 1.1")).fill("quixotic lant")
    page.get_by_role("option", name="Quixotic Lanterns").first.click()
    editor.field("Add to incompatible with", editor.group("Release 1.1")).fill("mod.typed_only")
    saved = editor.save()
    assert (saved["deprecated"], saved["replacement"]["slug"], saved["images"]) == (True, other["slug"], [])
    [release] = [each for each in saved["releases"] if each["version"] == "1.1"]
    assert (release["dependencies"], release["provides"]) == ([other["element_id"]], ["light"])
    assert release["conflicts"] == ["mod.typed_only"]
    assert saved["icon"]

    editor.open(mod)
    editor.button("Remove Current icon").click()
    assert editor.save()["icon"] is None


def test_the_form_without_javascript_saves_links_and_deprecation(mod_author):
    other, mod = mod_author.publish_mod(), mod_author.create_mod()
    url = f"/mod-management/edit-mod/{mod['id']}"
    form = {"title": mod["title"], "revision": mod["revision"], "source_url": "example.org/src", "deprecated": "True"}
    assert 'field-replacement-error" data-part="error">' in mod_author.post(url, data=form | {"replacement": "?"}).text
    assert mod_author.post(url, data=form | {"replacement": other["slug"]}).status_code == 303
    saved = mod_author.mod(mod)
    assert (saved["source_url"], saved["deprecated"]) == ("https://example.org/src", True)
    assert f'name="replacement" value="{other["slug"]}"' in mod_author.get(url).text
