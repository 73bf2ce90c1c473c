import pytest


@pytest.fixture(scope="session")
def author(portal):
    return portal.member()


@pytest.fixture
def mod(author):
    return author.create_mod()
