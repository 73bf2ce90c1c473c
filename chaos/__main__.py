"""`python -m chaos [ONLY=name[.part]]`: run each `chaos_<name>.py`, whose `main()` yields Figures."""

import sys

from benchmarks.runner import discover, options, run

if __name__ == "__main__":
    given = options("ONLY", usage="Usage: python -m chaos [ONLY=name[.part]]")
    name, *part = given.get("ONLY", "").split(".", 1)
    sys.exit(run(discover("chaos", "chaos", name), *part))
