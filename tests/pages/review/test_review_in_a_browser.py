import pytest
from playwright.sync_api import expect

from tests.harness import eventually, make_zip
from tests.harness.editor import Editor
from tests.harness.forms import MARKUP, follow, shows, submit
from tests.harness.user import succeeded


def open_from_queue(page, title):
    page.goto("/review?page=999")  # This shows the last page, however long other tests have made the queue.
    follow(page, title)


@pytest.mark.slow
def test_an_upload_is_rejected_corrected_approved_and_downloaded(reviewed, open_page):
    author = reviewed.member()
    mod = author.create_mod(f"Tides {MARKUP}")
    path = f"/mods/{mod['slug']}"
    faulty, corrected = make_zip({"setup.exe": b"MZ", "tides.lua": "ebb"}), make_zip({"tides.lua": "ebb"})

    editor = Editor(open_page(author, "/mod-management"), reviewed, author)
    editor.open(mod)
    editor.choose({"tides.zip": faulty})
    editor.uploaded("tides.zip")
    editor.field("Published").check()
    place = editor.save()["files"][0]["place"]
    shows(editor.page, f"This mod is in review, at number {place} in the queue")
    player = open_page(None, path, script=False)
    shows(player, "Page not found", audit=False)

    reviewer = open_page(reviewed.reviewer(), "/", script=False)
    reviewer.locator(".masthead summary:has(.avatar)").click()
    follow(reviewer, "Review", reviewer.locator(".menu"))
    open_from_queue(reviewer, mod["title"])
    submit(reviewer, "Claim")
    shows(reviewer, "Claimed by you until", audit=False)
    expect(reviewer.locator("#flagged li")).to_have_text(["setup.exe"])
    with reviewer.expect_download() as download:
        reviewer.get_by_role("link", name="Download").click()
    assert download.value.path().read_bytes() == faulty
    submit(reviewer, "Reject")
    expect(reviewer.get_by_label("Reason for rejection")).to_have_attribute("aria-invalid", "true")
    submit(reviewer, "Reject", reason=f"Leave out the installer. {MARKUP}")
    shows(reviewer, "The author can see your reason", audit=False)

    editor.page.goto(path)
    shows(editor.page, f"Leave out the installer. {MARKUP}")
    editor.open(mod)
    editor.choose({"tides.zip": corrected})
    expect(editor.page.get_by_text("Uploaded ·")).to_be_visible()
    assert editor.save()["status"] == "waiting"

    open_from_queue(reviewer, mod["title"])
    shows(reviewer, "No executables", audit=False)
    reviewer.get_by_label("File name").fill("tide-tables")
    submit(reviewer, "Approve")
    shows(reviewer, "Approved.", audit=False)

    eventually(lambda: reviewed.anonymous().head(author.mod(mod)["files"][0]["url"]).is_success)
    player.reload()
    with player.expect_download() as download:
        player.get_by_role("link", name="Download", exact=True).click()
    assert (download.value.suggested_filename, download.value.path().read_bytes()) == ("tide-tables.zip", corrected)


@pytest.mark.slow
def test_a_reviewer_sees_what_an_update_changes_with_markup_escaped(reviewed, open_page):
    author, reviewer = reviewed.member(), reviewed.reviewer()
    unchanged = {f"maps/{number:03}.map": "flat" for number in range(120)}
    mod = author.publish_mod({"a.zip": make_zip({**unchanged, "old.txt": "", "a.lua": "1"})}, version="1", title=MARKUP)
    succeeded(reviewer.post(f"/api/v1/submissions/{mod['files'][0]['id']}/approve"))
    update = make_zip({**unchanged, "<i id=typed>.bat": "echo", "a.lua": "2"})
    add = {"upload": author.upload(mod, "a.zip", update), "version": MARKUP, "description": MARKUP}
    edited = succeeded(author.edit(mod, files={"add": [add]}, releases={MARKUP: {"changelog": "Now **deeper**"}}))
    [waiting] = (file["id"] for file in edited.json()["files"] if file["review"] == "waiting")

    page = open_page(reviewer, "/review?page=999")
    shows(page, f"a.zip, version {MARKUP}")
    page.goto(f"/review/{waiting}")
    for kind, name in (("added", "<i id=typed>.bat"), ("changed", "a.lua"), ("removed", "old.txt")):
        expect(page.locator(f"#{kind} li")).to_have_text([name])
    expect(page.locator(".prose strong")).to_have_text("deeper")
    follow(page, "Page 2")
    expect(page.locator("#entries tbody tr")).to_have_count(22)
    shows(page, "Not scanned for viruses")

    page.get_by_label("Reason for rejection").fill(MARKUP)
    page.get_by_label("File name").fill("deep water")
    with page.expect_navigation():
        page.keyboard.press("Enter")
    renamed = next(file for file in author.mod(mod)["files"] if file["id"] == waiting)
    assert (renamed["name"].startswith("deep"), renamed["review"]) == (True, "waiting")
    succeeded(reviewed.admin().post(f"/api/v1/submissions/{waiting}/approve"))
    submit(page, "Reject")
    shows(page, "Not in the queue")
    expect(page.get_by_label("Reason for rejection")).to_have_value(MARKUP)


def test_players_see_a_mods_details_and_the_contents_of_its_files(reviewed, open_page):
    author = reviewed.reviewer()
    website = 'https://example.org/"><i/id=typed>'
    texts = {name: f"{name} {MARKUP}" for name in ("license", "credits", "contact")}
    links = {"website": website, "alternate_url": "https://example.net/tides"}
    mod = author.publish_mod({"a.zip": make_zip({"<i id=typed>.txt": "x"})}, version="1", **texts, **links)
    succeeded(author.edit(mod, releases={"1": {"requirements": f"Boats {MARKUP}", "released_at": "2019-03-04"}}))

    page = open_page(None, f"/mods/{mod['slug']}")
    for text in (*texts.values(), f"Boats {MARKUP}"):
        shows(page, text, audit=False)
    for address in links.values():
        expect(page.get_by_role("link", name=address)).to_have_attribute("href", address)
    page.get_by_role("link", name="Versions").click()
    shows(page, f"Requires: Boats {MARKUP}", audit=False)
    shows(page, "Released 4 Mar 2019 · Uploaded")
    follow(page, "Contents")
    expect(page.locator("#entries")).to_contain_text("<i id=typed>.txt")
    shows(page, mod["files"][0]["sha256"])


@pytest.mark.slow
def test_a_reported_mod_is_taken_down_found_in_the_log_and_purged(reviewed, open_page):
    author, admin, visitor = reviewed.member(), reviewed.admin(), reviewed.anonymous()
    mod = author.publish_mod(title=f"Stolen {MARKUP}")
    succeeded(admin.post(f"/api/v1/submissions/{mod['files'][0]['id']}/approve"))
    path = f"/mods/{mod['slug']}"

    page = open_page(reviewed.member(), path)
    follow(page, "Report this mod")
    shows(page, mod["title"])
    page.get_by_label("Category").select_option("copyright")
    submit(page, "Send report", reason=f"It is mine. {MARKUP}")
    shows(page, "Your report was sent to the reviewers", audit=False)

    page = open_page(admin, "/review/reports?page=999")
    shows(page, f"It is mine. {MARKUP}")
    report = page.get_by_role("article").filter(has_text=mod["title"])
    expect(report).to_contain_text("Someone else's work")
    submit(page, "Resolve", report, note=f"So it is. {MARKUP}")
    follow(page, "Resolved")
    shows(page, f"So it is. {MARKUP}", audit=False)
    follow(page, mod["title"])
    follow(page, "Take down")
    shows(page, mod["title"])
    submit(page, "Take down", reason=f"Not yours. {MARKUP}")
    shows(page, f"Not yours. {MARKUP}")
    assert visitor.get(path).status_code == 404
    assert "Not yours." in author.get(path).text
    assert "Reinstate" not in author.get(path).text
    submit(page, "Reinstate")
    assert visitor.get(path).status_code == 200

    follow(page, "Audit log")
    shows(page, f"Not yours. {MARKUP}")
    page.get_by_label("Action").select_option("mod")
    submit(page, "Filter", actor=admin.username)
    expect(page.locator(".log strong")).to_have_text(["Mod reinstated", "Mod taken down"])

    page.goto(path)
    follow(page, "Delete")
    submit(page, "Delete mod")
    page.goto(f"/admin/archive?mod={mod['slug']}")
    shows(page, "archived by an admin")
    follow(page, "Purge")
    submit(page, "Purge permanently", slug=MARKUP)
    shows(page, "Nothing was purged")
    submit(page, "Purge permanently", slug=mod["slug"])
    shows(page, "Purged from the archive", audit=False)
    assert admin.post(f"/api/v1/mods/{mod['id']}/restore").status_code == 404
