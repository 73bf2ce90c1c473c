"""`python -m benchmarks [ONLY=name] [DATA=dir]` runs each `bench_<name>.py`, whose `main(data)` yields Figures."""

import sys

from tests.harness.runner import find_modules, get_data_folder, parse_arguments, run_modules

if __name__ == "__main__":
    arguments = parse_arguments("ONLY", "DATA", usage="Usage: python -m benchmarks [ONLY=name] [DATA=dir]")
    sys.exit(run_modules(find_modules("benchmarks", "bench", arguments.get("ONLY")), get_data_folder(arguments)))
