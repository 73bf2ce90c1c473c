"""`python -m tests.chaos [ONLY=name[.part]]`: run each `chaos_<name>.py`, whose `main()` yields Figures."""

import sys

from tests.harness.runner import discover, options, run

if __name__ == "__main__":
    given = options("ONLY", usage="Usage: python -m tests.chaos [ONLY=name[.part]]")
    name, *part = given.get("ONLY", "").split(".", 1)
    sys.exit(run(discover("tests.chaos", "chaos", name), *part))
