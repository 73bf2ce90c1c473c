from playwright.sync_api import expect


def test_the_footer_leads_to_a_page_of_the_api_that_needs_no_other_host(embedded, page):
    requested, errors = [], []
    page.on("request", lambda request: requested.append(request.url))
    page.on("console", lambda message: message.type == "error" and errors.append(message.text))
    page.goto(embedded.url)
    page.get_by_role("navigation", name="Footer").get_by_role("link", name="API").click()
    expect(page).to_have_url(f"{embedded.url}/api/v1/docs")

    page.locator("#operations-tag-Mods").click()
    operation = page.locator("#operations-Mods-list_mods")
    operation.locator(".opblock-summary-control").click()
    operation.get_by_role("button", name="Try it out").click()
    operation.get_by_role("button", name="Execute").click()
    expect(operation.locator(".live-responses-table")).to_contain_text('"total"')

    assert [url for url in requested if not url.startswith((embedded.url, "data:"))] == []
    assert errors == []
