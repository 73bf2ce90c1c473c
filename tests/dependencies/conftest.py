import pytest

from modyard_mods.service import service
from tests.dependencies.graph import Graph
from tests.harness.in_process import opened_service


@pytest.fixture
async def graph(tmp_path, database_url):
    async with opened_service(service, tmp_path, database_url) as runtime:
        yield Graph(runtime)
