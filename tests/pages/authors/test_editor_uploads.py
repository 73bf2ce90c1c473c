import hashlib
import io

import pytest
from PIL import Image
from playwright.sync_api import expect

from modyard_gateway.pages.editor import background_template as template
from tests.harness.accessibility import assert_accessible
from tests.harness.samples import make_image, make_zip

CHUNK = 8 << 20
DISPATCH_FILES_SCRIPT = """([kind, files]) => {
    const data = new DataTransfer();
    for (const [name, bytes] of files) data.items.add(new File([new Uint8Array(bytes)], name));
    const options = {bubbles: true, cancelable: true, dataTransfer: data, clipboardData: data};
    document.querySelector("h1").dispatchEvent(new (kind === "drop" ? DragEvent : ClipboardEvent)(kind, options));
}"""


@pytest.fixture(scope="module")
def large_zip(tmp_path_factory):
    path = tmp_path_factory.mktemp("large") / "large.zip"
    path.write_bytes(make_zip(size=CHUNK + 1000))
    return path


def send_first_chunk(editor, large_zip):
    editor.open(editor.author.create_mod())
    held = editor.hold_chunks(beyond=0)
    editor.page.get_by_label("Add zip files").set_input_files(large_zip)
    editor.until(lambda: held)
    editor.let_chunks_through()
    return held[0]


def assert_resumed_without_restarting(editor, mod, large_zip):
    assert [file["sha256"] for file in mod["files"]] == [hashlib.sha256(large_zip.read_bytes()).hexdigest()]
    assert editor.offsets.count(0) == 1


@pytest.mark.slow
def test_dropped_and_pasted_files_go_to_the_right_list_and_a_rejected_one_shows_the_reason(editor, page):
    editor.open(editor.author.create_mod())
    dropped = {"a.zip": make_zip(), "shot.PNG": make_image(64, 36), "fake.zip": b"Rar!\x1a\x07\x00" + bytes(99)}
    page.evaluate(DISPATCH_FILES_SCRIPT, ["drop", [[name, list(content)] for name, content in dropped.items()]])
    editor.uploaded("a.zip", "shot.PNG")
    page.evaluate(DISPATCH_FILES_SCRIPT, ["paste", [["pasted.tga", list(make_image(32, 18, format="TGA"))]]])
    editor.uploaded("pasted.tga")
    preview = editor.group("pasted.tga").locator("img")
    expect(preview).to_have_js_property("naturalWidth", 32)
    assert "/mod-file-management/temporary-file/" in preview.get_attribute("src")
    expect(editor.group("fake.zip")).to_contain_text("RAR")

    editor.button("Save").click()
    expect(editor.group("fake.zip")).to_contain_text("Remove this file")
    assert_accessible(page)
    editor.button("Cancel fake.zip").click()
    mod = editor.save()
    assert [file["name"] for file in mod["files"]] == ["a"]
    assert [image["width"] for image in mod["images"]] == [64, 32]


@pytest.mark.slow
def test_three_files_upload_at_a_time_and_save_waits_for_the_rest(editor):
    editor.open(editor.author.create_mod())
    held = editor.hold_chunks()
    editor.choose({f"{number}.zip": make_zip(seed=number) for number in range(4)})
    editor.until(lambda: len(held) == 3)
    expect(editor.group("3.zip")).to_contain_text("Queued")
    assert len(editor.slots()) == 3
    editor.let_chunks_through()
    editor.button("Pause 0.zip").click()
    editor.uploaded("3.zip")
    expect(editor.group("0.zip")).to_contain_text("Paused")
    editor.button("Cancel 1.zip").click()
    editor.button("Resume 0.zip").click()
    editor.button("Save").click()
    expect(editor.button("Stop waiting")).to_be_visible()
    held_back = next(slot["id"] for slot in editor.slots() if slot["filename"] == "2.zip")
    next(route for route in held if route.request.url.endswith(held_back)).continue_()
    assert [file["name"] for file in editor.saved()["files"]] == ["0", "2", "3"]


@pytest.mark.slow
def test_an_upload_and_unsaved_text_survive_a_reload(editor, large_zip):
    send_first_chunk(editor, large_zip)
    editor.field("Version").fill("2.0")
    editor.field("Summary").fill("Typed before the reload")
    editor.reload()
    assert editor.warnings == ["beforeunload"]
    editor.uploaded("large.zip")
    mod = editor.save()
    assert_resumed_without_restarting(editor, mod, large_zip)
    assert (mod["summary"], mod["default_version"]) == ("Typed before the reload", "2.0")
    assert editor.warnings == ["beforeunload"], "saving must not trigger the warning about leaving the page"


@pytest.mark.slow
def test_without_indexeddb_a_reload_asks_for_the_same_file_again(editor, page, large_zip):
    page.add_init_script("indexedDB.open = () => { throw new DOMException('No', 'SecurityError') }")
    send_first_chunk(editor, large_zip)
    editor.reload()
    row = editor.group("large.zip")
    expect(row).to_contain_text("Choose this file again")
    row.locator("[type=file]").set_input_files({"name": "large.zip", "mimeType": "", "buffer": make_zip()})
    expect(row).to_contain_text("That is a different file")
    with page.expect_file_chooser() as chooser:
        editor.button("Choose again large.zip").click()
    chooser.value.set_files(large_zip)
    editor.uploaded("large.zip")
    assert_resumed_without_restarting(editor, editor.save(), large_zip)


def test_an_upload_resumes_after_a_lost_connection(editor, page, large_zip):
    chunk = send_first_chunk(editor, large_zip)
    page.context.set_offline(True)
    chunk.abort("connectionreset")
    expect(editor.group("large.zip")).to_contain_text("Connection lost")
    page.context.set_offline(False)
    editor.uploaded("large.zip")
    assert_resumed_without_restarting(editor, editor.save(), large_zip)


@pytest.mark.slow
def test_the_background_template_shows_what_the_mod_page_covers(editor, page):
    editor.open(editor.author.create_mod(), "gallery")
    with page.expect_download() as download:
        page.get_by_role("link", name="Download the template").click()
    picture = download.value.path().read_bytes()
    assert Image.open(io.BytesIO(picture)).size == (template.WIDTH, template.HEIGHT)
    editor.choose({"template.png": picture}, "Choose a background")
    editor.uploaded("template.png")
    assert editor.save()["background"]
    page.set_viewport_size({"width": template.WIDTH, "height": template.HEIGHT})
    band, panel = (page.locator(part).bounding_box() for part in (".backdrop", ".mod-head"))
    measured = band["height"], panel["width"], panel["y"] - band["y"]
    assert measured == (template.BAND_HEIGHT, template.PANEL_WIDTH, template.PANEL_OFFSET)
