"""Finds and runs the modules of `make bench`, `make chaos` and `make corpus`, and parses `ONLY=` and `DATA=`."""

import importlib
import sys
import traceback
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from tests.harness.report import Figure, print_table


def parse_arguments(*allowed: str, usage: str) -> dict[str, str]:
    parsed = {key: value for key, _, value in (argument.partition("=") for argument in sys.argv[1:])}
    if parsed.keys() - set(allowed):
        sys.exit(usage)
    return parsed


def get_data_folder(parsed: Mapping[str, str]) -> Path | None:
    data = Path(parsed["DATA"]).expanduser().resolve() if parsed.get("DATA") else None
    if data and not data.is_dir():
        sys.exit(f"{data} is not a folder.")
    return data


def find_modules(package: str, prefix: str, only: str | None) -> dict[str, str]:
    """Find the modules `<package>.<prefix>_<name>`, and map each name to its module's dotted path."""
    folder = Path(__file__).parents[2].joinpath(*package.split("."))
    found = {path.stem.removeprefix(f"{prefix}_"): f"{package}.{path.stem}" for path in folder.glob(f"{prefix}_*.py")}
    if only and only not in found:
        sys.exit(f"There is nothing named {only} in {package}. Choose from: {', '.join(sorted(found))}.")
    return {name: found[name] for name in ([only] if only else sorted(found))}


def run_modules(modules: Mapping[str, str], *arguments: Any) -> int:
    """Call each module's `main` in turn, so that none disturbs another. Print the figures; return the exit status."""
    figures: dict[str, list[Figure]] = {name: [] for name in modules}
    for name, module in modules.items():
        print(f"Running {name}", file=sys.stderr)
        try:
            for figure in importlib.import_module(module).main(*arguments):
                figures[name].append(figure)
        except Exception as error:
            # The other modules' figures take minutes to measure, and should not be lost because this one failed.
            traceback.print_exc()
            figures[name].append(Figure("runs to completion", type(error).__name__, met=False))
    print_table(figures)
    return 0 if all(figure.met for rows in figures.values() for figure in rows) else 1
