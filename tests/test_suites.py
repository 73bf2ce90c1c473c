"""`make test` does not run the chaos, corpus and benchmark suites, so it checks here that they can still start."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

from tests.chaos.mixed.small_disk import _CHILD

ROOT = Path(__file__).parents[1]
SUITES = ("tests/chaos", "tests/corpus", "benchmarks")


def imports_benchmarks(source):
    nodes = list(ast.walk(ast.parse(source)))
    modules = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    modules += [node.module or "" for node in nodes if isinstance(node, ast.ImportFrom)]
    return any(module.partition(".")[0] == "benchmarks" for module in modules)


@pytest.mark.parametrize("folder", ["tests/chaos", "tests/corpus", "tests/harness"])
def test_nothing_is_imported_from_the_benchmarks(folder):
    files = list((ROOT / folder).rglob("*.py"))
    assert files
    assert [file for file in files if imports_benchmarks(file.read_text())] == []


@pytest.mark.parametrize(
    "source", ["import benchmarks.wrk", "from benchmarks import wrk", "def f():\n    from benchmarks.wrk import run"]
)
def test_a_planted_import_from_the_benchmarks_is_found(source):
    assert imports_benchmarks(source)


@pytest.mark.slow
def test_every_module_of_the_suites_can_be_imported():
    files = [file.relative_to(ROOT) for suite in SUITES for file in (ROOT / suite).rglob("*.py")]
    modules = [".".join(file.with_suffix("").parts).removesuffix(".__init__") for file in files]
    subprocess.run([sys.executable, "-c", f"import {', '.join(modules)}"], cwd=ROOT, check=True)


@pytest.mark.slow
def test_the_child_process_of_a_full_disk_run_finds_its_code(tmp_path):
    child = subprocess.run([sys.executable, "-c", _CHILD, tmp_path], cwd=ROOT, capture_output=True, text=True)
    # The folder is empty, so the child stops when it looks for its work.
    assert f"FileNotFoundError: [Errno 2] No such file or directory: '{tmp_path / 'work'}'" in child.stderr
