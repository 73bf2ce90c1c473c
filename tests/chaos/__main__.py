"""`python -m tests.chaos [ONLY=name[.part]]` runs each `chaos_<name>.py`, whose `main()` yields Figures."""

import sys

from tests.harness.runner import find_modules, parse_arguments, run_modules

if __name__ == "__main__":
    arguments = parse_arguments("ONLY", usage="Usage: python -m tests.chaos [ONLY=name[.part]]")
    name, *part = arguments.get("ONLY", "").split(".", 1)
    sys.exit(run_modules(find_modules("tests.chaos", "chaos", name), *part))
