import pytest
from playwright.sync_api import expect

from tests.harness.accessibility import assert_accessible
from tests.harness.editor import sign_in, watch_console
from tests.harness.forms import MARKUP, follow, shows, submit
from tests.harness.samples import make_zip
from tests.harness.user import succeeded


@pytest.fixture
def page_without_js(browser):
    context = browser.new_context(java_script_enabled=False)
    yield context.new_page()
    context.close()


def choose_action(page, item, action):
    page.get_by_label(f"Actions for {item}", exact=True).click()
    page.locator("details[open]").get_by_role("link", name=action).click()


@pytest.mark.slow
def test_two_members_work_on_a_shared_folder_until_one_loses_access(embedded, page, page_without_js, tmp_path):
    """The owner's browser has JavaScript, and the guest's does not."""
    owner, guest, guest_page = embedded.member(), embedded.member(), page_without_js
    mod, console_errors = owner.create_mod(), watch_console(page)
    sign_in(page, embedded, owner)
    sign_in(guest_page, embedded, guest)
    build, plan, sheet = tmp_path / "build.zip", tmp_path / "план 1+1.txt", page.get_by_role("dialog")
    build.write_bytes(make_zip(seed=1))
    plan.write_text("Tanks first.")

    page.goto(f"{embedded.url}/folders")
    follow(page, "My folder")
    page.get_by_role("link", name="New folder").click()
    submit(page, "Create folder", sheet, name=MARKUP)
    follow(page, MARKUP)
    folder = page.url
    page.get_by_label("Drop files here").set_input_files([build, plan])
    expect(page.get_by_role("row").filter(has_text=plan.name)).to_contain_text("12 bytes")
    expect(page.get_by_role("row").filter(has_text="build.zip")).to_contain_text("Zip archive")
    build.write_bytes(make_zip(seed=2))
    page.get_by_label("Drop files here").set_input_files(build)
    as_version = page.get_by_role("listitem", name="build.zip").get_by_role("button", name="Add as new version")
    expect(as_version).to_be_visible()
    shows(page, "A file with this title already exists.")
    with page.expect_response("**/versions"):
        as_version.click()

    assert guest_page.goto(folder).status == 404
    page.get_by_role("link", name="Share", exact=True).click()
    sheet.get_by_label("Name of the user").fill("nobody-at-all")
    sheet.get_by_role("button", name="Save access").click()
    expect(sheet).to_contain_text("There is no such user")
    expect(sheet.get_by_label("Name of the user")).to_have_value("nobody-at-all")
    sheet.get_by_label("Name of the user").fill(guest.username)
    sheet.get_by_role("button", name="Save access").click()
    expect(sheet.get_by_role("listitem").filter(has_text=guest.username)).to_contain_text("Granted on this folder")
    assert_accessible(page)
    sheet.get_by_role("link", name="Done").click()

    guest_page.goto(f"{embedded.url}/folders")
    follow(guest_page, MARKUP)
    expect(guest_page.get_by_role("navigation", name="Breadcrumbs")).not_to_contain_text(owner.username)
    assert guest_page.locator("main a[data-sheet]").all_text_contents() == ["Copy"] * 3
    assert guest_page.locator(".uploader").count() == 0
    assert guest_page.request.post(f"{folder}/delete", form={}).status == 403
    choose_action(guest_page, plan.name, "Copy")
    follow(guest_page, "All folders")
    follow(guest_page, "My folder")
    submit(guest_page, "Copy here", title="Mine")
    shows(guest_page, "Mine", audit=False)

    follow(page, "build.zip")
    file = page.url
    build.write_bytes(make_zip(seed=3))
    page.get_by_label("Drop a file here").set_input_files(build)
    page.get_by_label("Notes").fill(MARKUP)
    page.get_by_role("button", name="Upload version").click()
    expect(page.get_by_role("listitem", name="Version 3")).to_contain_text(MARKUP)
    submit(page, "Make live: version 2")
    shows(page, "That version is now live")
    guest_page.goto(file)
    with guest_page.expect_download() as download:
        guest_page.get_by_role("link", name="Download", exact=True).click()
    assert download.value.path().read_bytes() == make_zip(seed=2)

    choose_action(page, "this file", "Rename")
    sheet.get_by_label("Title").fill(plan.name)
    sheet.get_by_role("button", name="Rename").click()
    expect(sheet).to_contain_text("already has a file called")
    sheet.get_by_label("Title").fill("Test build")
    page.route("**/rename", lambda route: route.abort(), times=1)
    sheet.get_by_role("button", name="Rename").click()
    expect(sheet).to_contain_text("cannot be reached")
    submit(page, "Rename", sheet)
    expect(page.get_by_role("heading", level=1)).to_have_text("Test build")
    page.get_by_role("link", name="Share", exact=True).click()
    expect(sheet.get_by_role("listitem").filter(has_text=guest.username)).to_contain_text(f"Inherited from {MARKUP}")
    sheet.get_by_role("button", name="Stop inheriting").click()
    expect(sheet).to_contain_text("Inheritance is off")
    assert guest_page.goto(file).status == 404
    assert guest_page.goto(folder).status == 200
    page.goto(f"{folder}/sharing")
    submit(page, f"Remove {guest.username}")
    assert guest_page.goto(folder).status == 404

    page.goto(file)
    choose_action(page, "version 3", "Send to a mod")
    sheet.get_by_role("button", name="Send to the editor").click()
    page.wait_for_url(f"**/edit-mod/{mod['id']}*")
    expect(page.get_by_role("group", name="build.zip", exact=True)).to_contain_text("Uploaded")
    assert console_errors == []


def test_the_plain_forms_move_share_and_delete_and_keep_rejected_input(portal):
    owner, guest, visitor = portal.member(), portal.member(), portal.anonymous()

    def create(path, **fields):
        return succeeded(owner.post(f"/api/v1{path}", json=fields)).json()

    def submit_form(path, **fields):
        response = owner.post(path, data=fields)
        assert response.status_code == 303, response.text
        return succeeded(owner.get(response.headers["location"])).text

    art, old = (create("/folders", name=name)["id"] for name in ("Art", "Old"))
    uploads = [owner.upload("", "map.txt", content, "folder") for content in (b"first", b"second")]
    created_file = create(f"/folders/{art}/files", upload=uploads[0], title="Harbour map")
    file = f"/files/{created_file['id']}"
    version = f"{file}/versions/{created_file['version_id']}"
    create(f"{file}/versions", upload=uploads[1])

    refused = owner.post(f"/folders/{art}/move", data={"parent": art, "name": "Typed"})
    assert "cannot be moved into itself" in refused.text
    assert 'value="Typed"' in refused.text
    assert "Harbour map" in submit_form(f"{file}/move", parent=old)
    assert "1 result" in owner.get("/folders?q=harbour&sort=nonsense&page=9").text
    assert owner.get("/folders", params={"q": "x" * 300}).status_code == 422
    assert "My folder" in owner.get(f"{file}/move?to=shared").text

    submit_form(f"{version}/sharing", kind="user", name=guest.username, privileges="read")
    assert f'href="{version}"' in guest.get("/folders").text
    assert "Harbour map" not in succeeded(guest.get(version)).text
    assert guest.get(f"{version}/sharing").status_code == 403

    mistaken_grant = {"kind": "everyone", "name": guest.username, "privileges": "read"}
    assert "leave the name empty" in owner.post(f"/folders/{old}/sharing", data=mistaken_grant).text
    assert visitor.get(file).headers["location"].startswith("/sign-in")
    submit_form(f"/folders/{old}/sharing", kind="everyone", privileges="read")
    assert "Harbour map" in succeeded(visitor.get(f"/folders/{old}")).text
    assert "data-sheet" not in succeeded(visitor.get(file)).text

    assert "cannot be undone" in owner.get(f"{version}/delete").text
    assert "1 version<" in submit_form(f"{version}/delete")
    assert ">Old<" not in submit_form(f"/folders/{old}/delete?back=//elsewhere.test")
    assert owner.get(file).status_code == 404
