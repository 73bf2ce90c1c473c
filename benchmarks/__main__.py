"""`python -m benchmarks [ONLY=name] [DATA=dir]`: run the benchmarks in turn, so that none disturbs another."""

import importlib
import sys
import traceback
from pathlib import Path

from benchmarks.report import Figure, print_table


def discover() -> list[str]:
    return sorted(path.stem.removeprefix("bench_") for path in Path(__file__).parent.glob("bench_*.py"))


def parse(arguments: list[str]) -> tuple[list[str], Path | None]:
    options = {key: value for key, _, value in (argument.partition("=") for argument in arguments)}
    if options.keys() - {"ONLY", "DATA"}:
        sys.exit("Usage: python -m benchmarks [ONLY=name] [DATA=dir]")
    names = discover()
    if only := options.get("ONLY"):
        if only not in names:
            sys.exit(f"There is no benchmark named {only}. Choose from: {', '.join(names)}.")
        names = [only]
    data = Path(options["DATA"]).expanduser().resolve() if options.get("DATA") else None
    if data and not data.is_dir():
        sys.exit(f"{data} is not a folder.")
    return names, data


def measure(name: str, data: Path | None) -> list[Figure]:
    print(f"Running {name}", file=sys.stderr)
    try:
        return list(importlib.import_module(f"benchmarks.bench_{name}").main(data))
    except Exception as error:
        # The other benchmarks take minutes; their figures should not be lost with this one.
        traceback.print_exc()
        return [Figure("runs to its end", type(error).__name__, met=False)]


def main() -> int:
    names, data = parse(sys.argv[1:])
    figures = {name: measure(name, data) for name in names}
    print_table(figures)
    return 0 if all(figure.met for rows in figures.values() for figure in rows) else 1


if __name__ == "__main__":
    sys.exit(main())
