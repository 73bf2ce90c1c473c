import pytest

from tests.harness.user import succeeded


@pytest.fixture(scope="module")
def author(embedded):
    return embedded.member()


@pytest.fixture(scope="module")
def release(author):
    """`release(mod, game_mod, **details)` adds a generated mod's file as a release, and publishes the mod."""

    def add(mod, game_mod, *, data=None, **details):
        upload = author.upload(mod, game_mod.filename, data or game_mod.data)
        files = {"add": [{"upload": upload, "version": game_mod.version}]}
        return succeeded(author.edit(mod, files=files, releases={game_mod.version: details}, published=True)).json()

    return add
