"""What `benchmarks`, `chaos` and `corpus` share: finding their modules, `ONLY=` and `DATA=`, and the table."""

import importlib
import sys
import traceback
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from tests.harness.report import Figure, print_table


def options(*allowed: str, usage: str) -> dict[str, str]:
    given = {key: value for key, _, value in (argument.partition("=") for argument in sys.argv[1:])}
    if given.keys() - set(allowed):
        sys.exit(usage)
    return given


def data_folder(given: Mapping[str, str]) -> Path | None:
    data = Path(given["DATA"]).expanduser().resolve() if given.get("DATA") else None
    if data and not data.is_dir():
        sys.exit(f"{data} is not a folder.")
    return data


def discover(package: str, prefix: str, only: str | None) -> dict[str, str]:
    """The modules `<package>.<prefix>_<name>`, by name."""
    folder = Path(__file__).parents[2].joinpath(*package.split("."))
    found = {path.stem.removeprefix(f"{prefix}_"): f"{package}.{path.stem}" for path in folder.glob(f"{prefix}_*.py")}
    if only and only not in found:
        sys.exit(f"There is nothing named {only} in {package}/. Choose from: {', '.join(sorted(found))}.")
    return {name: found[name] for name in ([only] if only else sorted(found))}


def run(modules: Mapping[str, str], *arguments: Any) -> int:
    """Call each one's `main` in turn, so that none disturbs another. Print their figures, and give the exit status."""
    figures: dict[str, list[Figure]] = {name: [] for name in modules}
    for name, module in modules.items():
        print(f"Running {name}", file=sys.stderr)
        try:
            for figure in importlib.import_module(module).main(*arguments):
                figures[name].append(figure)
        except Exception as error:
            # The other figures take minutes, and should not be lost with this one.
            traceback.print_exc()
            figures[name].append(Figure("runs to its end", type(error).__name__, met=False))
    print_table(figures)
    return 0 if all(figure.met for rows in figures.values() for figure in rows) else 1
