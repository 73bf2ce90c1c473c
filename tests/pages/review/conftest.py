import pytest

from tests.harness.editor import sign_in


@pytest.fixture
def browse(browser, reviewed):
    """`browse(user, path)`: a page of that user's own, or a visitor's for None."""
    contexts = []

    def opened(user, path, *, script=True):
        contexts.append(browser.new_context(java_script_enabled=script, base_url=reviewed.url))
        page = contexts[-1].new_page()
        if user:
            sign_in(page, reviewed, user)
        page.goto(path)
        return page

    yield opened
    for context in contexts:
        context.close()
