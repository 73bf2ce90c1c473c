"""`python -m benchmarks [ONLY=name] [DATA=dir]`: run each `bench_<name>.py`, whose `main(data)` yields Figures."""

import sys

from tests.harness.runner import data_folder, discover, options, run

if __name__ == "__main__":
    given = options("ONLY", "DATA", usage="Usage: python -m benchmarks [ONLY=name] [DATA=dir]")
    sys.exit(run(discover("benchmarks", "bench", given.get("ONLY")), data_folder(given)))
