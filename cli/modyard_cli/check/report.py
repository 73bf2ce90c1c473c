"""Prints the findings of `modyard check`, with advice for each kind."""

from typing import get_args

from modyard_cli.check.scanner import PortalScan
from modyard_contracts.inventory import Finding, FindingKind

_ADVICE: dict[tuple[FindingKind, bool], str] = {
    ("missing", False): "Restore each from a backup, or have its author remove the file and upload it again.",
    ("damaged", False): "Replace each from a backup, or have its author upload the file again. Test the disk.",
    ("orphaned", True): "They only take up space. `modyard check --remove-orphans` deletes them.",
    ("miscounted", True): "`modyard check --recount` counts these again.",
    ("miscounted", False): "There is no way to tell which number is right. Restore a backup, or fix the rows by hand.",
    ("stale", False): "`modyard rebuild mods` copies the totals again. See `modyard dead-letters list` for a cause.",
}
"""The key is the kind of finding, and whether it can be repaired."""


def print_report(findings: list[Finding], scan: PortalScan) -> None:
    for kind in get_args(FindingKind):
        for repairable in (False, True):
            group = [finding for finding in findings if (finding.kind, bool(finding.repair)) == (kind, repairable)]
            if lines := sorted(describe_finding(finding, scan) for finding in group):
                print(*(f"{kind}: {line}" for line in lines), f"  {_ADVICE[kind, repairable]}", sep="\n")
    if scan.in_flight:
        print("Some totals were not compared, as their events are still in an outbox or a queue.")
    blobs = scan.blob_checker
    hashed = f"{blobs.bytes_hashed:,} bytes hashed" if blobs.verify_hashes else "sizes only"
    verdict = f"{len(findings):,} {'finding' if len(findings) == 1 else 'findings'}" if findings else "Clean"
    print(f"{verdict}. Mods: {len(scan.mod_names):,}. Blobs: {blobs.blobs_seen:,} ({hashed}).")


def describe_finding(finding: Finding, scan: PortalScan) -> str:
    if not finding.mod_id:
        return finding.text
    return f"mod {scan.mod_names.get(finding.mod_id, finding.mod_id)}: {finding.text}"
