"""The author's chart, the statistics page and the page that starts a download, in a browser."""

import pytest
from playwright.sync_api import expect

from tests.analytics.history import report_downloads
from tests.harness import eventually, make_zip
from tests.harness.accessibility import assert_accessible
from tests.harness.editor import sign_in

PHONE = {"width": 360, "height": 740}


def assert_fits_a_phone(page):
    page.set_viewport_size(PHONE)
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]


@pytest.mark.slow
def test_an_author_reads_the_chart_chooses_a_period_and_exports_it(embedded, page):
    author = embedded.member()
    mod = author.publish_mod()
    versions = ["1.0", "1.1", "1.2", "1.3", "1.4", "1.5", "<b>2</b>"]
    past = [(20 - 3 * age, version, f"c{n}") for age, version in enumerate(versions) for n in range(age + 1)]
    report_downloads(embedded, mod, [*past, (2, "1.5", "late")])
    sign_in(page, embedded, author)
    page.goto(f"{embedded.url}/mod-management")
    page.get_by_role("link", name=f"Downloads of {mod['title']}").click()

    expect(page.get_by_role("img", name="Bar chart of 29 downloads")).to_be_visible()
    expect(page.locator(".legend li")).to_have_text([*reversed(versions[2:]), "Other releases"])
    lower, upper = (block.bounding_box() for block in page.locator(".chart g").last.locator("rect").all())
    assert abs(upper["y"] + upper["height"] - lower["y"]) < 1
    assert round(upper["height"] / lower["height"]) == 7
    page.get_by_text("Show as a table").click()
    days = page.get_by_role("group", name="Downloads by day").locator("tbody tr")
    expect(days.nth(2).locator("td")).to_have_text(["8", "8", "7", "1", "0", "0", "0", "0"])
    assert_accessible(page)
    assert_fits_a_phone(page)

    page.get_by_role("link", name="7 days").click()
    expect(page.get_by_role("img", name="Bar chart of 14 downloads")).to_be_visible()
    with page.expect_download() as export:
        page.get_by_role("link", name="Export CSV").click()
    assert len(export.value.path().read_text().splitlines()) == 4

    page.get_by_role("link", name="Statistics").click()
    expect(page.get_by_role("img", name="Bar chart")).to_be_visible()
    assert_accessible(page)
    assert_fits_a_phone(page)


def test_the_download_starts_without_script_and_counts_once(embedded, browser, page):
    archive, visitor = make_zip(), embedded.anonymous()
    mod = embedded.member().publish_mod({"my mod.zip": archive}, version="1:0 β+&'x")
    (file,) = mod["files"]
    address = f"/mods/{mod['slug']}/download/{file['name']}"
    assert [visitor.get(address + end).status_code for end in ("", "?version=9", "x")] == [200, 404, 404]

    with browser.new_context(java_script_enabled=False) as context:
        page_without_js = context.new_page()
        page_without_js.goto(f"{embedded.url}/mods/{mod['slug']}")
        with page_without_js.expect_download() as download:
            page_without_js.get_by_role("link", name="Download", exact=True).click()
        assert download.value.path().read_bytes() == archive
        expect(page_without_js.get_by_role("heading", name="Your download is starting")).to_be_visible()
        expect(page_without_js.get_by_text(file["sha256"])).to_be_visible()
        expect(page_without_js.get_by_role("link", name="direct link")).to_have_attribute("href", file["url"])
    assert eventually(lambda: visitor.mod(mod)["downloads"]) == 1

    # This stands in for a node with a host name of its own.
    other_host_url = f"http://localhost:{embedded.port}{file['url']}"
    page.route(
        f"{embedded.url}/mod-resource/**", lambda to: to.fulfill(status=307, headers={"Location": other_host_url})
    )
    with page.expect_download() as download:
        page.goto(embedded.url + address)
    assert download.value.url.startswith("http://localhost:")
    assert_accessible(page)
    assert_fits_a_phone(page)
