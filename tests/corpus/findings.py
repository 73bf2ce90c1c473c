"""The result of checking one sample file, and the report of all results."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Finding:
    file: str
    """The file's path, relative to DATA."""
    problems: str
    passed: bool


def print_findings(name: str, findings: Sequence[Finding]) -> None:
    """Print one line for each folder, and one for each file that failed."""
    folders: defaultdict[str, list[Finding]] = defaultdict(list)
    for finding in findings:
        folders[finding.file.rpartition("/")[0]].append(finding)
    for folder, in_folder in folders.items():
        print(f"{folder:<28} {sum(finding.passed for finding in in_folder):>4} of {len(in_folder)}")
        for finding in in_folder:
            if not finding.passed:
                print(f"  FAILED {finding.file}: {finding.problems}")
    print(f"{name}: {sum(finding.passed for finding in findings)} of {len(findings)} files passed")
