"""Rules for the shape of the source, which keep it easy to find one's way in."""

import tomllib
from collections import Counter
from graphlib import TopologicalSorter
from pathlib import Path

import grimp
import pytest

MAX_MODULES = 20
PYPROJECT = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())


@pytest.fixture(scope="module")
def imports():
    """Each module's imports, including those inside functions and under TYPE_CHECKING."""
    graph = grimp.build_graph(*PYPROJECT["tool"]["importlinter"]["root_packages"], cache_dir=None)
    return {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}


def test_no_modules_import_each_other_in_a_cycle(imports):
    order = list(TopologicalSorter(imports).static_order())  # It raises CycleError, which names the modules.
    assert order.index("modyard_chassis.runtime") < order.index("modyard_chassis.service")


def test_no_package_but_the_contracts_has_more_than_20_modules_side_by_side(imports):
    packages = {module.rpartition(".")[0] for module in imports}
    sizes = Counter(module.rpartition(".")[0] for module in imports if module not in packages)
    assert [name for name, size in sizes.items() if size > MAX_MODULES and name != "modyard_contracts"] == []
