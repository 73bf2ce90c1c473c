"""`python -m corpus DATA=dir [ONLY=name]`: run each `check_<name>.py`, whose `main(data)` yields a Finding a file."""

import importlib
import sys
from pathlib import Path

from corpus.findings import print_findings


def parse(arguments: list[str]) -> tuple[list[str], Path]:
    options = {key: value for key, _, value in (argument.partition("=") for argument in arguments)}
    if options.keys() - {"ONLY", "DATA"} or not options.get("DATA"):
        sys.exit("Name the folder of sample files: make corpus DATA=dir [ONLY=name]")
    names = sorted(path.stem.removeprefix("check_") for path in Path(__file__).parent.glob("check_*.py"))
    if only := options.get("ONLY"):
        if only not in names:
            sys.exit(f"There is no check named {only}. Choose from: {', '.join(names)}.")
        names = [only]
    data = Path(options["DATA"]).expanduser().resolve()
    if not data.is_dir():
        sys.exit(f"{data} is not a folder.")
    return names, data


def main() -> int:
    names, data = parse(sys.argv[1:])
    passed = True
    for name in names:
        print(f"Checking {name}", file=sys.stderr)
        findings = list(importlib.import_module(f"corpus.check_{name}").main(data))
        print_findings(name, findings)
        if not findings:
            print(f"{data} holds nothing for this check.")
        passed &= bool(findings) and all(finding.passed for finding in findings)
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
