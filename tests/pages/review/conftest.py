import pytest

from tests.harness.editor import sign_in


@pytest.fixture
def open_page(browser, reviewed):
    """`open_page(user, path)` opens a page in a new browser context, signed in as `user`, or anonymous for None."""
    contexts = []

    def open_as(user, path, *, script=True):
        contexts.append(browser.new_context(java_script_enabled=script, base_url=reviewed.url))
        page = contexts[-1].new_page()
        if user:
            sign_in(page, reviewed, user)
        page.goto(path)
        return page

    yield open_as
    for context in contexts:
        context.close()
