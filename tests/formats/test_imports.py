import ast
import sys
from pathlib import Path

import modyard_formats


def test_the_shared_package_needs_no_dependency_that_mody_lacks():
    imported = set()
    for path in Path(modyard_formats.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                imported.update(alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                imported.add(node.module)
    packages = {name.partition(".")[0] for name in imported} - sys.stdlib_module_names
    assert packages == {"modyard_formats", "yaml", "inflate64", "py7zr"}
