import os

import pytest

from tests.harness.s3 import AWS_SETTINGS, running_s3


@pytest.fixture(scope="session")
def s3_server(tmp_path_factory):
    with running_s3(tmp_path_factory.mktemp("s3")) as server:
        yield server


@pytest.fixture
def s3(s3_server, monkeypatch):
    """The server, with made-up keys in the environment of this process and of the portals that it starts."""
    for name in [name for name in os.environ if name.startswith("AWS_")]:
        monkeypatch.delenv(name)
    for name, value in AWS_SETTINGS.items():
        monkeypatch.setenv(name, value)
    return s3_server
