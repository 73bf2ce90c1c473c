"""What a check hands back, and how it is shown."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Finding:
    file: str
    """Its path below DATA."""
    remark: str
    passed: bool


def print_findings(name: str, findings: Sequence[Finding]) -> None:
    """A line for each folder, and one for each file that failed."""
    folders: defaultdict[str, list[Finding]] = defaultdict(list)
    for finding in findings:
        folders[finding.file.rpartition("/")[0]].append(finding)
    for folder, inside in folders.items():
        print(f"{folder:<28} {sum(finding.passed for finding in inside):>4} of {len(inside)}")
        for finding in inside:
            if not finding.passed:
                print(f"  FAILED {finding.file}: {finding.remark}")
    print(f"{name}: {sum(finding.passed for finding in findings)} of {len(findings)} files passed")
