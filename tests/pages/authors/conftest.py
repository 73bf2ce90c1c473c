import pytest

from tests.harness.editor import Editor, sign_in, watch_console


@pytest.fixture(scope="session")
def mod_author(embedded):
    return embedded.member()


@pytest.fixture
def editor(page, embedded, mod_author):
    console_errors = watch_console(page)
    sign_in(page, embedded, mod_author)
    yield Editor(page, embedded, mod_author)
    assert console_errors == []
