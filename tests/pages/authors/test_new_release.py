"""The New release form: the short way from My mods to a public update."""

import base64
import json
import re

import pytest
from playwright.sync_api import expect

from tests.harness.accessibility import assert_accessible
from tests.harness.editor import MARKUP, SLOT_REQUESTS, Editor, payload, sign_in, watch_console
from tests.harness.samples import make_image, make_zip
from tests.harness.user import succeeded

DESKTOP, PHONE = {"width": 1440, "height": 900}, {"width": 390, "height": 844}
SEND_FILE = """(target, [type, name, mime, content]) => {
    const data = new DataTransfer();
    data.items.add(new File([Uint8Array.from(atob(content), (each) => each.charCodeAt(0))], name, {type: mime}));
    const options = {bubbles: true, cancelable: true, dataTransfer: data, clipboardData: data};
    target.dispatchEvent(type === "drop" ? new DragEvent(type, options) : new ClipboardEvent(type, options));
}"""


def send_file(target, event, name, content, mime=""):
    target.evaluate(SEND_FILE, [event, name, mime, base64.b64encode(content).decode()])


class ReleaseForm(Editor):
    def open(self, mod):
        self.mod = mod
        self.page.goto(f"{self.portal.url}/mod-management/new-release/{mod['id']}")
        self.ready()

    def reload(self):
        self.page.reload()
        self.ready()

    def ready(self):
        self.page.wait_for_selector("#new-release.live")

    def input(self, name):
        return self.page.locator(f"#new-release [name={name}]")

    def fact(self, name):
        return self.page.locator(f"[data-field={name}]")

    def unfold(self, name):
        self.fact(name).locator("> summary").click()
        return self.fact(name)

    def add(self, name, content):
        self.page.get_by_label("Drop files here").set_input_files(payload(name, content))

    def publish(self, button="Publish release"):
        self.button(button).click()
        return self.published()

    def published(self):
        """Return the newest release."""
        self.page.wait_for_url("**/mods/*/releases?*")
        return self.author.mod(self.mod)["releases"][0]


@pytest.fixture
def form(page, embedded, mod_author):
    console_errors = watch_console(page)
    page.set_viewport_size(DESKTOP)
    sign_in(page, embedded, mod_author)
    yield ReleaseForm(page, embedded, mod_author)
    assert console_errors == []


@pytest.fixture(scope="module")
def minecraft(embedded):
    releases = [f"1.{minor}.{patch}" for minor in range(8, 22) for patch in range(1, 5)]
    snapshots = [f"{year}w{week:02}a" for year in range(12, 25) for week in range(1, 51)]
    return embedded.admin().create_game("minecraft", game_versions=releases + snapshots)


def make_jar(version, **manifest):
    manifest = {"schemaVersion": 1, "id": "lamp", "version": version, **manifest}
    return make_zip({"fabric.mod.json": json.dumps(manifest).encode()})


def test_an_update_of_a_mod_with_100_releases_takes_at_most_five_actions_and_no_scrolling(page, embedded):
    console_errors, author = watch_console(page), embedded.member()
    game = embedded.admin().create_game(game_versions=["1.0", "1.1", "1.2"])
    library, mod = author.publish_mod(game=game["slug"]), author.create_mod(game=game["slug"])
    inherited = {"game_versions": ["1.2", "1.1"], "dependencies": [f"{library['element_id']}@>=1"]}
    for tens in range(10):
        versions = [f"1.{tens}.{number}" for number in range(10)]
        add = [{"upload": author.upload(mod, "lamp.zip", make_zip()), "version": each} for each in versions]
        releases = {each: {"changelog": "Fixes.\n\n" * 10, **inherited} for each in versions}
        succeeded(author.edit(mod, files={"add": add}, releases=releases, published=True))
    page.set_viewport_size(DESKTOP)
    sign_in(page, embedded, author)
    form = ReleaseForm(page, embedded, author)
    form.mod, actions = mod, []

    def act(target, action):
        expect(target).to_be_in_viewport(ratio=1)
        assert page.evaluate("scrollY") == 0
        actions.append(action)
        action(target)

    def click(target):
        # Unlike Playwright's own click, the mouse neither scrolls nor reaches what something else covers.
        box = target.bounding_box()
        page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)

    def type_in(text):
        return lambda target: (click(target), page.keyboard.type(text))

    # The first file's name has the version. The second has none, so typing it is the fifth action.
    for start, filename, version, count in (
        ("/mod-management", "lamp-2.0.0.zip", "2.0.0", 4),
        (f"/mods/{mod['slug']}", "lamp.zip", "2.1.0", 5),
    ):
        actions.clear()
        page.goto(embedded.url + start)
        act(page.locator(f"a[href='/mod-management/new-release/{mod['id']}']"), click)
        form.ready()
        act(page.locator(".dropzone"), lambda zone, name=filename: send_file(zone, "drop", name, make_zip()))
        form.uploaded(filename)
        if version not in filename:
            expect(page.get_by_text("The file does not say which version it is.")).to_be_visible()
            act(form.field("Version"), type_in(version))
        expect(form.field("Version")).to_have_value(version)
        act(form.field("Changelog"), type_in("Brighter."))
        expect(form.fact("dependencies")).to_contain_text(library["element_id"])
        expect(form.fact("dependencies")).to_be_in_viewport(ratio=1)
        if count == 5:
            assert_accessible(page)
        act(form.button("Publish release"), click)
        release = form.published()

        assert len(actions) == count <= 5
        assert {"version": version, "changelog": "Brighter.", **inherited}.items() <= release.items()
        expect(page.get_by_text("Brighter.").first).to_be_visible()
        public = embedded.anonymous().mod(mod)
        assert public["default_version"] == version
    assert (len(public["releases"]), len(form.diffs), console_errors) == (102, 2, [])


@pytest.mark.slow
def test_the_manifest_wins_over_the_last_release_and_the_author_over_both(form, page, minecraft):
    author = form.author
    library = author.publish_mod({"a.jar": make_jar("1", id="glass")}, title="Stained Glass", game=minecraft["slug"])
    mod = author.publish_mod({"lamp.jar": make_jar("1.0")}, game=minecraft["slug"])
    last = {"game_versions": ["1.19.4"], "requirements": MARKUP, "changelog": "Old news."}
    succeeded(author.edit(mod, releases={"1.0": last}))
    form.open(mod)
    expect(form.fact("game_versions").locator("> summary")).to_contain_text(re.compile(r"last release\s*1\.19\.4"))
    expect(form.field("Changelog")).to_have_value("")

    form.add("glass.jar", make_jar("3", id="glass"))
    expect(form.group("glass.jar")).to_contain_text("Is this the right file?")
    form.button("Remove glass.jar").click()
    form.add("lamp-9.9.jar", make_jar("2.0-beta.1", depends={"minecraft": ">=1.21.2 <=1.21.3", "wires": "*"}))
    expect(form.field("Version")).to_have_value("2.0-beta.1")
    expect(form.field("Channel")).to_have_value("beta")
    expect(form.fact("game_versions").locator("> summary")).to_contain_text(re.compile(r"From the file\s*1\.21\.2"))
    expect(page.get_by_text("No mod on this portal is known as wires.")).to_be_visible()

    versions = form.unfold("game_versions")
    versions.get_by_label("Include snapshots").uncheck()
    versions.get_by_role("combobox", name="From").select_option("1.20.3")
    versions.get_by_text("Choose one by one").click()
    versions.get_by_label("1.21.1", exact=True).uncheck()
    versions.get_by_role("combobox", name="To").select_option("1.21.4")
    expect(versions.get_by_role("status")).to_have_text("5 versions: 1.20.3, 1.20.4, 1.21.2–1.21.4")

    form.unfold("dependencies").get_by_role("combobox").fill("wires@>=2")
    page.keyboard.press("Enter")
    search = form.unfold("optional").get_by_role("combobox")
    search.fill("stained gl")
    expect(page.get_by_role("option", name=re.compile("^Stained Glass"))).to_be_visible()
    search.press("ArrowDown")
    assert_accessible(page)
    search.press("Enter")
    form.field("Versions of Stained Glass").fill(">=")
    page.get_by_role("button", name="Add an alternative to Stained Glass").click()
    page.keyboard.type("plain_glass\nneon\nsoot")
    form.button("Remove neon").click()
    form.fact("optional").locator("> summary").click()
    form.button("Publish release").click()
    expect(search).to_be_focused()
    expect(search).to_have_attribute("aria-invalid", "true")
    form.field("Versions of Stained Glass").fill("^1.2")

    release = form.publish()
    assert release["game_versions"] == ["1.21.4", "1.21.3", "1.21.2", "1.20.4", "1.20.3"]
    assert release["optional"] == [f"{library['element_id']}@>=1.2,<2 | plain_glass", "soot"]
    assert [each for each in release["dependencies"] if "wires" in each] == ["wires@>=2"]
    assert (release["channel"], release["loaders"], release["requirements"]) == ("beta", ["fabric"], MARKUP)


@pytest.mark.slow
def test_the_toolbar_formats_and_can_be_undone_and_a_pasted_picture_is_uploaded(form, page):
    form.open(form.author.publish_mod(version="1.0", images={"image.png": make_image()}))
    changelog = form.field("Changelog")
    changelog.press_sequentially("one\ntwo ")
    for action, text in (
        ("Control+b", "**one\ntwo** "),
        ("Control+z", "one\ntwo "),
        ("Bulleted list", "- one\n- two "),
        ("Numbered list", "1. one\n2. two "),
        ("Numbered list", "one\ntwo "),
        ("Code", "```\none\ntwo \n```"),
        ("Control+z", "one\ntwo "),
        ("Control+k", "[one\ntwo](https://) "),
    ):
        changelog.select_text()
        page.keyboard.press(action) if "+" in action else form.button(action).click()
        expect(changelog).to_have_value(text)
    changelog.fill("")
    page.keyboard.press("Shift+Tab")
    page.keyboard.press("Home")
    page.keyboard.press("ArrowRight")
    page.keyboard.press("Enter")
    page.keyboard.type("New")
    expect(changelog).to_have_value("**New**")

    send_file(changelog, "drop", "unwanted.png", make_image(color="red"), "image/png")
    form.uploaded("unwanted.png")
    changelog.fill("")
    send_file(changelog, "paste", "image.png", make_image(color="gold"), "image/png")
    expect(changelog).to_have_value("![image](image-2.png)")
    form.uploaded("image-2.png")
    form.button("Preview").click()
    expect(page.locator("[data-part=rendered] img")).to_have_js_property("naturalWidth", 640)
    form.add("mod-1.1.zip", make_zip())
    expect(form.field("Version")).to_have_value("1.1")
    assert re.search(r'<img [^>]*src="[^"]*/mod-image/[^"]*image-2', form.publish()["changelog_html"])
    assert [image["name"] for image in form.author.mod(form.mod)["images"]] == ["image", "image-2"]


@pytest.mark.slow
def test_each_refusal_is_explained_at_its_field_and_no_text_is_lost(form, page):
    mod = form.author.publish_mod(version="1.0")
    page.set_viewport_size(PHONE)
    form.open(mod)
    version, publish = form.field("Version"), form.button("Publish release")
    form.field("Changelog").fill(MARKUP)
    publish.click()
    expect(page.get_by_text("Add the file that you want to release.")).to_be_visible()

    form.add("mod.zip", b"Rar!\x1a\x07\x00" + bytes(100))
    expect(form.group("mod.zip")).to_contain_text("RAR")
    form.add("update.zip", make_zip())
    form.uploaded("update.zip")
    expect(form.group("mod.zip")).to_have_count(0)
    for typed, error in (("", "Enter a version"), ("1.0", "already exists"), ("9" * 101, "100 characters")):
        version.fill(typed)
        publish.click()
        expect(version).to_be_focused()
        expect(version).to_have_accessible_description(re.compile(error))
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    assert_accessible(page)

    version.fill("1.1")
    elsewhere = {"upload": form.author.upload(mod, "other.zip", make_zip()), "version": "1.1"}
    succeeded(form.author.edit(mod, files={"add": [elsewhere]}))
    publish.click()
    expect(version).to_have_accessible_description(re.compile("1.1 already exists"))

    version.fill("1.2/β")
    version.press("Enter")
    form.reload()
    expect(form.field("Changelog")).to_have_value(MARKUP)
    form.uploaded("update.zip")
    succeeded(form.author.edit(mod, summary="Changed meanwhile."))
    page.context.clear_cookies()
    publish.click()
    form.field("Password").fill(form.author.password)
    form.button("Sign in").click()
    assert {"version": "1.2/β", "changelog": MARKUP}.items() <= form.published().items()
    form.open(mod)
    expect(form.field("Changelog")).to_have_value("")


@pytest.mark.slow
def test_an_upload_resumes_after_a_reload_and_a_lost_answer_publishes_once(form, page):
    mod = form.author.publish_mod(version="1.0")
    form.open(mod)
    held = form.hold_chunks(beyond=0)
    form.add("big-1.1.zip", make_zip(size=9 << 20))
    form.until(lambda: held)
    form.offsets.clear()
    form.reload()
    form.until(lambda: len(held) == 2)
    form.button("Publish release").click()
    expect(page.get_by_text("as soon as the upload has finished")).to_be_visible()
    held[1].continue_()
    page.unroute(SLOT_REQUESTS)
    expect(form.field("Version")).to_have_accessible_description(re.compile("Check this version"))
    assert (form.offsets, form.diffs) == ([8 << 20], [])

    page.route(f"**/api/v1/mods/{mod['id']}", lambda route: (route.fetch(), route.abort()), times=1)
    form.button("Publish release").click()
    expect(page.get_by_role("alert")).to_contain_text("cannot be reached")
    form.field("Changelog").fill("An afterthought.")
    assert {"version": "1.1", "changelog": "An afterthought."}.items() <= form.publish().items()
    assert ["files" in diff for diff, _ in form.diffs] == [True, False]
    assert len(form.author.mod(mod)["files"]) == 2


def test_the_form_says_when_players_will_not_get_the_release_yet(page, reviewed):
    author = reviewed.member()
    sign_in(page, reviewed, author)
    form = ReleaseForm(page, reviewed, author)
    form.open(author.create_mod())
    form.add("lamp-1.0.zip", make_zip())
    expect(form.field("Version")).to_have_value("1.0")
    expect(form.button("Save release")).to_be_visible()
    expect(page.get_by_text("This mod is still a draft.")).to_be_visible()
    form.field("Publish the mod too").check()
    expect(page.get_by_text("This release will wait for review.")).to_be_visible()
    form.publish("Submit for review")
    assert author.mod(form.mod)["status"] == "waiting"
    expect(page.get_by_text("Release saved.")).to_be_visible()
    expect(page.get_by_text("In review").first).to_be_visible()
    for user, needs_review in ((author, True), (reviewed.admin(), False)):
        preview = succeeded(user.post(f"/api/v1/mods/{form.mod['id']}/preview", json={"files": {}})).json()
        assert preview["needs_review"] is needs_review


@pytest.mark.slow
def test_an_update_keeps_the_price_and_can_replace_a_pinned_release(page, shop):
    author = shop.member()
    mod = author.create_mod()
    first = {"add": [{"upload": author.upload(mod, "a.zip", make_zip()), "version": "1.0"}]}
    succeeded(author.edit(mod, files=first, releases={"1.0": {"price": 30}}, default_version="1.0", published=True))
    sign_in(page, shop, author)
    form = ReleaseForm(page, shop, author)
    form.open(mod)
    expect(form.field("Price in credits")).to_have_value("30")
    form.add("a-1.1.zip", make_zip())
    expect(form.field("Version")).to_have_value("1.1")
    page.get_by_label("Recommend the latest release instead of 1.0").check()
    assert (form.publish()["price"], author.mod(mod)["default_version"]) == (30, "1.1")


@pytest.mark.slow
def test_cancel_discards_the_text_and_the_uploads(form, page):
    form.open(form.author.publish_mod(version="1.0"))
    form.add("mod-1.1.zip", make_zip())
    form.uploaded("mod-1.1.zip")
    form.field("Changelog").fill("Never mind.")
    page.get_by_role("link", name="Cancel").click()
    form.button("Discard changes").click()
    page.wait_for_url("**/mod-management")
    assert "mod-1.1.zip" not in [slot["filename"] for slot in form.slots()]
    form.open(form.mod)
    expect(form.field("Changelog")).to_have_value("")
