import pytest

from tests.folders.app import FoldersApp


@pytest.fixture
async def app(tmp_path):
    async with FoldersApp(tmp_path).opened() as app:
        yield app
