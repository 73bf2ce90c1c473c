"""The audit of `make chaos` must not explain away what it has no evidence for."""

import pytest

from tests.chaos.downloads.audit import Kill, Verdict, judge
from tests.chaos.downloads.plan import Attempt, Download, File

KILL = Kill("a", began=100, ended=101)
WHOLE, CUT = {"received": 10, "finished": True}, {"received": 3}


@pytest.marker.parametrize(
    ("seen", "logged", "counted", "verdict"),
    [
        (WHOLE, [(0, 10)], 1, Verdict.EXACT),
        (WHOLE, [(0, 9), (9, 1)], 1, Verdict.EXACT),
        (CUT, [(0, 6)], 0, Verdict.EXACT),
        (CUT, [(0, 10)], 1, Verdict.BUFFERED),
        (WHOLE | {"began": 99, "ended": 100}, [], 0, Verdict.UNLOGGED),
        (WHOLE | {"began": 99, "ended": 100, "server": "b"}, [], 0, Verdict.UNEXPLAINED),
        (WHOLE, [], 0, Verdict.UNEXPLAINED),
        (WHOLE, [(0, 9)], 0, Verdict.UNEXPLAINED),
        (WHOLE, [(0, 10)], 0, Verdict.UNEXPLAINED),
        (WHOLE, [(0, 10)], 2, Verdict.UNEXPLAINED),
        (WHOLE, [(0, 10)] * 2, 2, Verdict.UNEXPLAINED),
        (CUT, [(0, 6)], 1, Verdict.UNEXPLAINED),
    ],
)
def test_a_difference_needs_its_evidence(seen, logged, counted, verdict):
    attempt = Attempt(**{"agent": "one", "start": 0, "began": 50, "ended": 51, "server": "a"} | seen)
    download = Download("192.0.2.1", "whole", File("mod", "/", bytes(10)), 3, [attempt], complete=attempt.finished)
    assert judge(download, counted, {"one": logged}, KILL) == verdict
