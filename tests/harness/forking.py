"""`modyard` processes that are forked from one which has imported everything, since importing is most of a start.

They are processes like any other, to be signalled and killed. Benchmarks and fault runs start theirs the usual way.
"""

import multiprocessing
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from modyard_cli.stack import ports
from modyard_cli.stack.service import MODYARD_COMMAND, ServiceProcess

_forks = multiprocessing.get_context("forkserver")
_forks.set_forkserver_preload(["tests.harness.preloaded"])

# A stopped part's port looks free to the other workers. So each has ports of its own, and so have its forks.
if worker := os.environ.get("PYTEST_XDIST_WORKER"):
    ports._PRIVATE_PORTS = ports._PRIVATE_PORTS[int(worker[2:]) :: int(os.environ["PYTEST_XDIST_WORKER_COUNT"])]


class Forked:
    """As much of `subprocess.Popen` as a part needs."""

    def __init__(self, arguments, env, stdin, stdout, stderr):
        self._process = _forks.Process(target=_become, args=(arguments, dict(env), stdin, stdout, stderr))
        self._process.start()
        self.pid = self._process.pid

    def poll(self):
        return self._process.exitcode

    def wait(self, timeout=None):
        self._process.join(timeout)
        if self.poll() is None:
            raise subprocess.TimeoutExpired("modyard", timeout)
        return self.poll()

    def send_signal(self, number):
        if self.poll() is None:
            os.kill(self.pid, number)


class ForkedService(ServiceProcess):
    def _popen(self, command, *, env):
        return Forked(command[len(MODYARD_COMMAND) :], env, os.devnull, self.log, self.log)

    @classmethod
    def run(cls, arguments, env, stdin=""):
        with tempfile.TemporaryDirectory() as folder:
            typed, out, err = (Path(folder, name) for name in ("in", "out", "err"))
            typed.write_text(stdin)
            process = Forked(list(arguments), env, typed, out, err)
            try:
                code = process.wait(120)
            finally:
                process.send_signal(9)
            return subprocess.CompletedProcess(arguments, code, out.read_text(), err.read_text())


def _become(arguments, env, stdin, stdout, stderr):
    from modyard_cli.main import main

    os.setsid()
    os.environ.clear()
    os.environ.update(env)
    appending = os.O_WRONLY | os.O_CREAT | os.O_APPEND
    for number, (path, flags) in enumerate([(stdin, os.O_RDONLY), (stdout, appending), (stderr, appending)]):
        os.dup2(opened := os.open(path, flags, 0o644), number)
        if opened != number:
            os.close(opened)
    sys.stdin = os.fdopen(0, closefd=False)
    sys.stdout.reconfigure(line_buffering=True)
    sys.argv = ["modyard", *arguments]
    main()
