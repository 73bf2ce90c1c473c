import pytest
from playwright.sync_api import expect

from tests.harness.accessibility import assert_accessible
from tests.harness.editor import MARKUP, sign_in
from tests.harness.samples import make_image, make_zip
from tests.harness.user import succeeded

INVALID_URL_ERROR = "Give a whole address that starts with https:// or http://."
INCOMPLETE_DATE_ERROR = "Enter a complete date, or undo the change."


def test_saving_sends_one_diff_with_only_what_changed(editor, page, embedded):
    admin = embedded.admin()
    succeeded(admin.post("/api/v1/tags", json={"name": "Editor tag"}))
    succeeded(admin.post("/api/v1/game-versions", json={"name": "0.7.7"}))
    mod = editor.author.publish_mod(images={"old.png": make_image(64, 36)}, version="1.0")
    editor.open(mod)
    editor.field("Title").fill("A slip")
    editor.button("Undo the change to title").click()
    expect(editor.field("Title")).to_have_value(mod["title"])
    editor.button("Remove mod.zip").click()
    editor.button("Keep mod.zip").click()
    editor.button("Remove old").click()
    editor.field("Editor tag").check()
    editor.field("Description").fill("Very **bold**")
    editor.button("Preview").first.click()
    expect(page.locator(".rendered strong")).to_have_text("bold")
    editor.choose({"next.zip": make_zip(seed=1)})
    editor.uploaded("next.zip")
    version = editor.field("Version", editor.group("next.zip"))
    version.fill("1.1")
    editor.field("Changelog", editor.group("Release 1.1")).fill("Faster")
    version.fill("1.0")
    version.fill("1.0.1")
    editor.choose_game_version("0.7.7", editor.group("Release 1.0.1"))
    editor.field("Recommended release").select_option("1.0")
    assert_accessible(page)
    assert editor.author.mod(mod)["revision"] == mod["revision"]

    [slot] = editor.slots()
    assert editor.save()["default_version"] == "1.0"
    diff = {
        "description": "Very **bold**",
        "tags": ["Editor tag"],
        "default_version": "1.0",
        "files": {"add": [{"upload": slot["id"], "version": "1.0.1"}], "remove": [mod["images"][0]["id"]]},
        "releases": {"1.0.1": {"changelog": "Faster", "game_versions": ["0.7.7"]}},
    }
    assert editor.diffs == [(diff, f'"{mod["revision"]}"')]


@pytest.mark.slow
def test_cancel_leaves_the_mod_as_it_was_and_frees_the_slots(editor, page):
    mod = editor.author.publish_mod()
    editor.open(mod)
    editor.field("Title").fill("Second thoughts")
    editor.button("Remove mod.zip").click()
    editor.choose({"extra.zip": make_zip(seed=2)})
    editor.uploaded("extra.zip")
    page.get_by_role("link", name="Cancel").click()
    editor.button("Discard changes").click()
    page.wait_for_url("**/mod-management")
    assert (editor.author.mod(mod), editor.slots(), editor.warnings) == (mod, [], [])
    editor.open(mod)
    expect(page.get_by_text("No changes yet")).to_be_visible()


@pytest.mark.slow
def test_a_rejected_save_shows_each_error_beside_its_field(editor):
    editor.open(editor.author.publish_mod(version="1.0"))
    editor.choose({"new.zip": make_zip(seed=3)})
    editor.uploaded("new.zip")
    fields = {
        ("Title", None): (" ", "This must be filled in."),
        ("Caption", "new.zip"): ("x" * 1001, "Use at most 1,000 characters; this has 1,001."),
        ("Changelog", "Release 1.0"): ("x" * 50_001, "Use at most 50,000 characters; this has 50,001."),
    }
    for (label, group), (value, _) in fields.items():
        editor.field(label, group and editor.group(group)).fill(value)
    editor.button("Save").click()
    expect(editor.page.locator("#field-title")).to_be_focused()
    for (label, group), (value, error) in fields.items():
        field = editor.field(label, group and editor.group(group))
        expect(field).to_have_accessible_description(error)
        expect(field).to_have_value(value)
        field.fill("Fine")
    assert [file["description"] for file in editor.save()["files"]] == ["", "Fine"]


@pytest.mark.slow
def test_an_expired_session_is_renewed_in_a_dialog_and_the_save_continues(editor, page):
    editor.open(editor.author.create_mod())
    editor.choose({"kept.zip": make_zip()})
    editor.uploaded("kept.zip")
    editor.field("Summary").fill("Kept too")
    page.context.clear_cookies()
    editor.button("Save").click()
    editor.field("Password").fill("not the password")
    editor.button("Sign in").click()
    expect(page.locator("#again-error")).not_to_be_empty()
    assert_accessible(page)
    editor.field("Password").fill(editor.author.password)
    editor.button("Sign in").click()
    mod = editor.saved()
    assert (mod["summary"], mod["files"][0]["name"]) == ("Kept too", "kept")

    editor.open(mod)
    editor.field("Summary").fill("By way of another tab")
    page.context.clear_cookies()
    editor.button("Save").click()
    editor.button("I have signed in").click()
    expect(page.locator("#again-error")).to_contain_text("not signed in yet")
    sign_in(page, editor.portal, editor.author)
    assert editor.save("I have signed in")["summary"] == "By way of another tab"


@pytest.mark.slow
def test_a_conflict_shows_the_other_edit_and_saving_again_keeps_both(editor, page):
    mod = editor.author.create_mod(summary="First")
    editor.open(mod)
    editor.field("Title").fill("Mine")
    editor.field("Description").fill("My words")
    editor.choose({"mine.zip": make_zip()})
    editor.uploaded("mine.zip")
    succeeded(editor.author.edit(mod, title=MARKUP, summary="Their summary", description="Their words"))
    editor.button("Save").click()
    expect(editor.field("Title")).to_have_accessible_description(f"Someone else has saved this instead: {MARKUP}")
    expect(editor.field("Title")).to_have_value("Mine")
    expect(editor.field("Summary")).to_have_value("Their summary")
    assert editor.author.mod(mod)["title"] == MARKUP
    assert_accessible(page)
    editor.reload()
    editor.show("description")
    editor.button("Use theirs").click()
    saved = editor.save("Overwrite their changes")
    assert (saved["title"], saved["summary"], saved["description"]) == ("Mine", "Their summary", "Their words")
    assert len(saved["files"]) == 1


@pytest.mark.slow
def test_retrying_a_save_whose_response_was_lost_adds_nothing_twice(editor, page):
    editor.open(editor.author.create_mod())
    editor.choose({"once.zip": make_zip()})
    editor.uploaded("once.zip")
    page.route("**/api/v1/mods/*", lambda route: route.fetch() and route.abort(), times=1)
    editor.button("Save").click()
    expect(page.get_by_role("alert")).to_contain_text("cannot be reached")
    editor.until(lambda: not editor.slots())
    editor.button("Save").click()
    expect(page.get_by_text("No changes yet")).to_be_visible()
    assert len(editor.save()["files"]) == 1


@pytest.mark.slow
def test_files_are_reordered_by_keyboard_mouse_and_touch(editor, page):
    zips = {f"{name}.zip": make_zip() for name in "abc"}
    editor.open(editor.author.publish_mod(zips, {f"{name}.png": make_image(64, 36) for name in "xyz"}))
    editor.button("Move a.zip").focus()
    for place in (2, 3):
        page.keyboard.press("ArrowDown")
        expect(page.locator("[data-part=announcer]")).to_have_text(f"a.zip is now {place} of 3.")
    editor.choose({"b.zip": make_zip(seed=9)})  # This replaces a file that is part of the new order.
    expect(page.get_by_text("Uploaded ·")).to_be_visible()

    editor.button("Move z").drag_to(editor.group("x"))
    touches = page.context.new_cdp_session(page)
    for kind, name in (("touchStart", "Move x"), ("touchMove", "Move y")):
        box = editor.button(name).bounding_box()
        touches.send(
            "Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": box["x"] + 9, "y": box["y"] + 9}]}
        )
    touches.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    expect(page.locator("[data-part=announcer]")).to_have_text("x is now 3 of 3.")
    mod = editor.save()
    assert [each["name"] for each in mod["files"] + mod["images"]] == list("cabzyx")


@pytest.mark.slow
def test_markup_typed_into_every_field_stays_text(editor, page):
    editor.open(editor.author.create_mod())
    name = "<img src=x onerror=alert(1)>"
    editor.choose({f"{name}.zip": make_zip(), f"{name}.png": make_image(64, 36)})
    editor.uploaded(f"{name}.zip", f"{name}.png")
    editor.field("Version").fill(MARKUP)
    expect(editor.group(f"Release {MARKUP}")).to_be_visible()
    lists = ("Required dependencies", "Optional dependencies", "Incompatible with")
    for label in lists:
        editor.list_field(label)
    for section in ("details", "description", "gallery", "releases", "settings"):
        editor.show(section)
        for field in page.locator("#editor :is(input[type=text], textarea):visible").all():
            field.fill(f"https://example.org/{MARKUP}" if field.get_attribute("inputmode") == "url" else MARKUP)
    editor.field("Replacement").fill("")
    editor.reload()
    # These fields take element ids or a video, so the markup is rejected. Their error messages must be escaped too.
    editor.button("Save").click()
    expect(page.get_by_role("alert")).to_contain_text("Not saved")
    for label in ("Video", "Mod ID", *lists, "Provides"):
        field = editor.list_field(label)
        expect(field.locator("xpath=../*[@data-part='error']")).to_be_visible()
        expect(page.locator("[onerror]")).to_have_count(0)
        field.fill("mod.marked_up" if label == "Mod ID" else "")
    mod = editor.save()
    file, image, release = mod["files"][0], mod["images"][0], mod["releases"][0]
    saved = [mod["title"], mod["summary"], mod["description"], release["version"], release["changelog"]]
    saved += [mod["license"], mod["credits"], mod["contact"], release["requirements"], mod["deprecation_note"]]
    links = {mod[name] for name in ("website", "alternate_url", "source_url", "issues_url")}
    assert links == {f"https://example.org/{MARKUP}"}
    assert {*saved, file["description"], image["description"]} == {MARKUP}
    expect(page.locator("[onerror]")).to_have_count(0)
    editor.open(mod)
    expect(editor.field("Caption").first).to_have_value(MARKUP)
    expect(editor.field("Licence")).to_have_value(MARKUP)
    expect(page.locator("main b, [onerror]")).to_have_count(0)
    editor.show("description")
    editor.button("Preview").click()
    expect(page.locator(".rendered b")).to_have_text("hi")
    expect(page.locator("[onerror]")).to_have_count(0)
    assert "alert" not in editor.warnings


def test_text_fields_can_be_edited_without_javascript_even_if_the_session_expires(browser, embedded, mod_author):
    mod = mod_author.create_mod()
    with browser.new_context(java_script_enabled=False) as context:
        page = context.new_page()
        sign_in(page, embedded, mod_author)
        page.goto(f"{embedded.url}/mod-management/edit-mod/{mod['id']}")
        page.get_by_label("Description", exact=True).fill("Two\nlines")
        page.get_by_label("Licence").fill(MARKUP)
        page.get_by_label("Website").fill("ftp://example.org")
        page.get_by_role("button", name="Save").click()
        expect(page.get_by_label("Website")).to_have_accessible_description(INVALID_URL_ERROR)
        page.get_by_label("Website").fill("example.org")
        context.clear_cookies()
        page.get_by_role("button", name="Save").click()
        expect(page.get_by_role("heading", name="You are signed out")).to_be_visible()
        sign_in(page, embedded, mod_author)
        page.get_by_role("button", name="Send again").click()
        page.wait_for_url(f"**/mods/{mod['slug']}")
    saved = mod_author.mod(mod)
    assert (saved["description"], saved["license"], saved["website"]) == ("Two\nlines", MARKUP, "https://example.org")


def test_details_and_dates_support_errors_undo_and_conflicts(editor):
    mod = editor.author.publish_mod(version="1.0")
    editor.open(mod)
    date = editor.field("Release date")
    expect(date).to_have_value(mod["releases"][0]["released_at"][:10])
    expect(editor.group("Release 1.0")).to_contain_text("Uploaded on")
    editor.field("Credits").fill("A slip")
    editor.button("Undo the change to credits").click()
    editor.field("Licence").fill("MIT")
    editor.field("Website").fill("javascript:alert(1)")
    for value, error in (("2999-01-01", "Give a date between 1970 and today."), ("", INCOMPLETE_DATE_ERROR)):
        editor.field("Release date").fill(value)
        editor.button("Save").click()
        expect(editor.page.locator("#field-website")).to_be_focused()
        expect(editor.field("Release date")).to_have_accessible_description(error)
    expect(editor.field("Website")).to_have_accessible_description(INVALID_URL_ERROR)
    editor.button("Undo the change to website").click()
    editor.field("Release date").fill("2019-03-04")
    editor.field("Requirements").fill("Mine")
    succeeded(editor.author.edit(mod, releases={"1.0": {"requirements": "Theirs"}}))
    editor.button("Save").click()
    editor.button("Use theirs").click()
    [release] = editor.save()["releases"]
    assert editor.diffs[-1][0] == {"license": "MIT", "releases": {"1.0": {"released_at": "2019-03-04"}}}
    assert (release["released_at"][:10], release["requirements"]) == ("2019-03-04", "Theirs")
    assert release["uploaded_at"] == mod["releases"][0]["uploaded_at"]
