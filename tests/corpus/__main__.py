"""`python -m tests.corpus DATA=dir [ONLY=name]` runs each `check_<name>.py`, whose `main(data)` yields Findings."""

import importlib
import sys

from tests.corpus.findings import print_findings
from tests.harness.runner import find_modules, get_data_folder, parse_arguments


def main() -> int:
    usage = "Name the folder of sample files: make corpus DATA=dir [ONLY=name]"
    arguments = parse_arguments("ONLY", "DATA", usage=usage)
    if (data := get_data_folder(arguments)) is None:
        sys.exit(usage)
    passed = True
    for name, module in find_modules("tests.corpus", "check", arguments.get("ONLY")).items():
        print(f"Checking {name}", file=sys.stderr)
        findings = list(importlib.import_module(module).main(data))
        print_findings(name, findings)
        if not findings:
            print(f"{data} holds nothing for this check.")
        passed &= bool(findings) and all(finding.passed for finding in findings)
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
