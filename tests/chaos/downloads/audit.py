"""Why a client's count differs from what it saw. Only two causes are accepted, and each needs its evidence."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum

from tests.chaos.downloads.evidence import Logged
from tests.chaos.downloads.plan import Attempt, Download

_LOGGED_WITHIN = 1.0
"""Seconds. A node writes its record after the last byte, or once it notices that the client has gone."""


class Verdict(Enum):
    EXACT = "counted as the client saw it"
    BUFFERED = "the node logged the whole file, though the client hung up"
    UNLOGGED = "a response was under way when its node was killed"
    UNEXPLAINED = "unexplained"


@dataclass(frozen=True)
class Kill:
    server: str
    began: float
    ended: float

    def cut(self, attempt: Attempt) -> bool:
        overlaps = attempt.began <= self.ended and attempt.ended >= self.began - _LOGGED_WITHIN
        return overlaps and attempt.server == self.server


def judge(download: Download, counted: int, logged: Logged, kill: Kill) -> Verdict:
    ranges = [each for attempt in download.attempts for each in logged.get(attempt.agent, ())]
    # From the log onwards nothing may be lost or doubled, whatever was killed.
    if counted != _copies(ranges, len(download.file.content)):
        return Verdict.UNEXPLAINED
    if not all(_truly_logged(attempt, logged.get(attempt.agent, []), kill) for attempt in download.attempts):
        return Verdict.UNEXPLAINED
    if counted == download.complete:
        return Verdict.EXACT
    # The log may hold more than a client that hung up received, or less than a killed node sent, and nothing else.
    return Verdict.BUFFERED if counted > download.complete else Verdict.UNLOGGED


def _truly_logged(attempt: Attempt, records: Sequence[tuple[int, int]], kill: Kill) -> bool:
    """nginx logs a response in one record. A node that sends the bytes itself logs one stretch after another."""
    logged = 0
    for start, sent in records:
        if start != attempt.start + logged:
            return False
        logged += sent
    if logged < attempt.received:
        return kill.cut(attempt)
    return logged == attempt.received or not attempt.finished


def _copies(ranges: Sequence[tuple[int, int]], size: int) -> int:
    """How often the least sent byte was sent. That is the first byte, or one that follows a range."""
    places = {0, *(start + sent for start, sent in ranges if start + sent < size)}
    return min(sum(start <= place < start + sent for start, sent in ranges) for place in places)
