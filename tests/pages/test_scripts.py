"""The browser's scripts have no build step, so these tests check their imports instead."""

import re
from collections import Counter
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

import modyard_gateway

GATEWAY = Path(modyard_gateway.__file__).parent
SCRIPTS = GATEWAY / "static" / "js"
# Matches `import … from "x"`, `export … from "x"`, `import "x"` and `import("x")`.
IMPORT = re.compile(r"""\b(?:from|import)\s*\(?\s*["'](\.[^"']+)["']""")


def read_imports(folder):
    """Maps each script to the scripts that it imports."""
    return {
        script.resolve(): {(script.parent / path).resolve() for path in IMPORT.findall(script.read_text())}
        for script in folder.rglob("*.js")
    }


def find_cycle(folder):
    try:
        TopologicalSorter(read_imports(folder)).prepare()
    except CycleError as error:
        return [script.name for script in error.args[1]]
    return []


def test_the_scripts_have_no_import_cycle():
    assert any(read_imports(SCRIPTS).values())
    assert find_cycle(SCRIPTS) == []


@pytest.mark.parametrize(
    "statement",
    ['import {\n  a,\n} from "../a.js";', 'export * from "../a.js";', "import '../a.js';", 'await import("../a.js");'],
)
def test_a_planted_import_cycle_is_found(tmp_path, statement):
    (tmp_path / "inner").mkdir()
    (tmp_path / "a.js").write_text('import { b } from "./b.js";')
    (tmp_path / "b.js").write_text('import { c } from "./inner/c.js";')
    (tmp_path / "inner" / "c.js").write_text(statement)
    assert set(find_cycle(tmp_path)) == {"a.js", "b.js", "c.js"}


def test_every_script_that_is_named_exists_and_every_script_is_used():
    imports = read_imports(SCRIPTS)
    in_templates = {
        (SCRIPTS / path).resolve()
        for template in GATEWAY.rglob("*.html")
        for path in re.findall(r"""static\(["']js/([^"']+)""", template.read_text())
    }
    assert in_templates.union(*imports.values()) == imports.keys()


def test_no_folder_has_more_than_twenty_scripts():
    assert max(Counter(script.parent for script in SCRIPTS.rglob("*.js")).values()) <= 20
