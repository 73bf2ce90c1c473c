"""The audits of `make chaos` must fail on a wrong download count. These tests plant one."""

from dataclasses import replace

import pytest

from tests.chaos.downloads.audit import Kill, Verdict, check_aborts, judge
from tests.chaos.downloads.buffers import BufferLimits, measure_buffer_limits
from tests.chaos.downloads.evidence import LogRecord
from tests.chaos.downloads.plan import LARGE, Attempt, Download, File
from tests.chaos.mixed.audit import check_download_counts
from tests.chaos.mixed.records import DownloadAttempt, Outcome

KILL = Kill("a", began=100, ended=101)
LIMITS = BufferLimits(from_nginx=7, from_application=8)
WHOLE, CUT = {"received": 10, "finished": True}, {"received": 3}


def judge_one(seen, logged, counted, by_nginx=True):
    attempt = Attempt(**{"agent": "one", "start": 0, "began": 50, "ended": 51, "server": "a"} | seen)
    download = Download("192.0.2.1", "whole", File("mod", "/", bytes(10)), 3, [attempt], complete=attempt.finished)
    return judge(download, counted, {"one": [LogRecord(*each, by_nginx) for each in logged]}, KILL, LIMITS)


@pytest.mark.parametrize(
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
def test_a_count_may_differ_from_what_the_client_saw_only_with_evidence(seen, logged, counted, verdict):
    assert judge_one(seen, logged, counted) == verdict


@pytest.mark.parametrize(
    ("received", "sent", "by_nginx", "verdict"),
    [
        (3, 10, True, Verdict.BUFFERED),
        (2, 10, True, Verdict.UNEXPLAINED),
        (2, 10, False, Verdict.BUFFERED),
        (1, 10, False, Verdict.UNEXPLAINED),
        (1, 9, True, Verdict.UNEXPLAINED),
    ],
)
def test_the_buffers_do_not_excuse_one_byte_more_than_they_hold(received, sent, by_nginx, verdict):
    assert judge_one({"received": received}, [(0, sent)], int(sent == 10), by_nginx) == verdict


def find_missed_abort_targets(counted=(), limits=None):
    """Audit 1,624 aborts of the large file, of which those with the numbers in `counted` were counted."""
    file, downloads, logged = File("mod", "/", bytes(LARGE)), [], {}
    for number in range(1624):
        attempt = Attempt(str(number), start=0, began=50, received=LARGE // 4)
        downloads.append(Download(str(number), "aborted", file, attempt.received, [attempt]))
        logged[attempt.agent] = [LogRecord(0, LARGE if number in counted else LARGE // 2, by_nginx=True)]
    limits = limits or BufferLimits(LARGE // 2, LARGE)
    figures = check_aborts(downloads, lambda each: int(int(each.address) in counted), logged, limits)
    return [figure.measured for figure in figures if not figure.met]


def test_one_counted_abort_among_many_fails_the_run():
    assert find_missed_abort_targets() == []
    assert find_missed_abort_targets(counted={7}) == ["1"]


def test_the_run_fails_if_the_buffers_are_large_enough_to_excuse_every_abort():
    assert find_missed_abort_targets(limits=BufferLimits(LARGE, LARGE)) == ["0 of 1,624"]


def test_the_limit_follows_the_kernels_send_buffer(monkeypatch):
    def measure(send_buffer):
        sizes = {"tcp_wmem": send_buffer, "tcp_rmem": 6 << 20}
        monkeypatch.setattr("tests.chaos.downloads.buffers._read_tcp_maximum", sizes.get)
        return measure_buffer_limits().from_nginx

    assert 4 << 20 < measure(4 << 20) < 6 << 20
    assert measure(5 << 20) - measure(4 << 20) == 1 << 20


COMPLETE = DownloadAttempt("file", began=10, ended=11, outcome=Outcome.COMPLETE)
REJECTED, CUT_OFF = (replace(COMPLETE, outcome=outcome) for outcome in (Outcome.REJECTED, Outcome.CUT_OFF))
DURING_KILL = replace(COMPLETE, began=100, ended=101)


@pytest.mark.parametrize(
    ("attempts", "on_file", "on_mod", "unique", "passes"),
    [
        pytest.param([COMPLETE, REJECTED], 1, 1, 1, True, id="exact"),
        pytest.param([COMPLETE, CUT_OFF], 1, 1, 1, True, id="cut off and not counted"),
        pytest.param([COMPLETE, CUT_OFF], 2, 2, 2, True, id="cut off after the last byte was sent"),
        pytest.param([COMPLETE, DURING_KILL], 1, 1, 1, True, id="lost in a kill"),
        pytest.param([COMPLETE, COMPLETE], 1, 1, 1, False, id="lost without a kill"),
        pytest.param([COMPLETE, REJECTED], 2, 2, 2, False, id="rejected but counted"),
        pytest.param([COMPLETE, REJECTED], 2, 2, 1, False, id="doubled beside a rejected one"),
        pytest.param([COMPLETE, CUT_OFF], 2, 2, 1, False, id="doubled beside one that was cut off"),
        pytest.param([COMPLETE, DURING_KILL], 2, 2, 1, False, id="doubled beside one lost in a kill"),
        pytest.param([COMPLETE, CUT_OFF], 2, 1, 1, False, id="doubled on the file only"),
        pytest.param([COMPLETE, CUT_OFF], 1, 2, 1, False, id="doubled on the mod only"),
    ],
)
def test_a_failed_attempt_cannot_hide_a_double_count_in_the_mixed_run(attempts, on_file, on_mod, unique, passes):
    files = [{"id": "file", "url": "/mod.zip", "downloads": on_file}]
    mod = {"slug": "mod", "files": files, "downloads": on_mod, "unique_downloads": unique}
    problems = list(check_download_counts([mod], attempts, [(100, 101)]))
    assert (not problems) == passes, problems
