import pytest

from tests.interop.mediawiki import running_mediawiki


@pytest.fixture(scope="session")
def mediawiki(tmp_path_factory):
    with running_mediawiki(tmp_path_factory.mktemp("mediawiki")) as wiki:
        yield wiki
