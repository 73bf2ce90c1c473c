import pytest

from tests.folders.office import Office


@pytest.fixture
async def office(tmp_path):
    async with Office(tmp_path).opened() as office:
        yield office
