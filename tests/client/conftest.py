import pytest

from modyard_client.portal import downloads
from tests.client.fake_portal import running_fake_portal
from tests.client.player import Player


@pytest.fixture
def fake_portal():
    with running_fake_portal() as server:
        yield server


@pytest.fixture
def player(tmp_path, fake_portal, monkeypatch):
    monkeypatch.setattr(downloads, "_RETRY_DELAYS", (0,))
    return Player(tmp_path / "home", fake_portal.url, "secret")
