"""Explains why a client's count differs from what it received. Only two causes are accepted, each with evidence."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from enum import Enum

from tests.chaos.downloads.buffers import BufferLimits
from tests.chaos.downloads.evidence import Logged, LogRecord
from tests.chaos.downloads.plan import LARGE, Attempt, Download
from tests.harness.report import Figure

_LOGGED_WITHIN = 1.0
"""A node writes its log record within this many seconds of the last byte, or of the client hanging up."""
_MIN_DECISIVE_SHARE = 0.95
"""The share of the large file's aborts that the buffers must be unable to excuse, or the run would prove little."""


class Verdict(Enum):
    EXACT = "counted as the client saw it"
    BUFFERED = "the client hung up, but the rest of the file fitted in the buffers"
    UNLOGGED = "a response was in progress when its node was killed"
    UNEXPLAINED = "unexplained"


@dataclass(frozen=True)
class Kill:
    server: str
    began: float
    ended: float

    def interrupted(self, attempt: Attempt) -> bool:
        overlaps = attempt.began <= self.ended and attempt.ended >= self.began - _LOGGED_WITHIN
        return overlaps and attempt.server == self.server


def judge(download: Download, counted: int, logged: Logged, kill: Kill, limits: BufferLimits) -> Verdict:
    # Once a response is in a node's log, it may be neither lost nor doubled, whatever was killed.
    if counted != _count_copies(_get_records(download, logged), len(download.file.content)):
        return Verdict.UNEXPLAINED
    if not all(_matches_log(attempt, logged.get(attempt.agent, []), kill, limits) for attempt in download.attempts):
        return Verdict.UNEXPLAINED
    if counted == download.complete:
        return Verdict.EXACT
    return Verdict.BUFFERED if counted > download.complete else Verdict.UNLOGGED


def check_aborts(
    downloads: Sequence[Download], counts: Callable[[Download], int], logged: Logged, limits: BufferLimits
) -> Iterator[Figure]:
    """No abort may be counted if more of the file was left than the buffers can hold."""
    aborts = [each for each in downloads if each.pattern == "aborted" and len(each.file.content) >= LARGE]
    decisive = [each for each in aborts if _count_unread(each) > _get_limit(_get_records(each, logged), limits)]
    counted = sum(counts(each) > 0 for each in decisive)
    yield Figure("buffers: from nginx; from the application", f"{limits.from_nginx:,}; {limits.from_application:,} B")
    yield Figure(
        "aborts of the large file with more left than that",
        f"{len(decisive):,} of {len(aborts):,}",
        target=f"at least {_MIN_DECISIVE_SHARE:.0%}",
        met=bool(decisive) and len(decisive) >= _MIN_DECISIVE_SHARE * len(aborts),
    )
    yield Figure("of those, counted", f"{counted:,}", target="0", met=not counted)


def _get_records(download: Download, logged: Logged) -> list[LogRecord]:
    return [record for attempt in download.attempts for record in logged.get(attempt.agent, ())]


def _get_limit(records: Sequence[LogRecord], limits: BufferLimits) -> int:
    return limits.get(by_nginx=all(record.by_nginx for record in records))


def _count_unread(download: Download) -> int:
    return len(download.file.content) - sum(attempt.received for attempt in download.attempts)


def _matches_log(attempt: Attempt, records: Sequence[LogRecord], kill: Kill, limits: BufferLimits) -> bool:
    """The log may have less than the client received only after a kill, and more only by what the buffers hold."""
    # nginx logs a response as one record. The application server logs it as consecutive ranges.
    sent = 0
    for record in records:
        if record.start != attempt.start + sent:
            return False
        sent += record.sent
    if sent < attempt.received:
        return kill.interrupted(attempt)
    return sent - attempt.received <= (0 if attempt.finished else _get_limit(records, limits))


def _count_copies(records: Sequence[LogRecord], size: int) -> int:
    """Count the complete copies of the file that the records cover, which is how often its rarest byte was sent."""
    ranges = [range(record.start, record.start + record.sent) for record in records]
    # Coverage can only fall at the end of a range, so the rarest byte is there or at the start of the file.
    offsets = {0, *(each.stop for each in ranges if each.stop < size)}
    return min(sum(offset in each for each in ranges) for offset in offsets)
