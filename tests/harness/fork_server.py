"""Starts `modyard` processes by forking a process that has already imported everything, which saves most of a start.

They are ordinary processes that can be signalled and killed. Benchmarks and chaos runs start theirs the usual way.
"""

import multiprocessing
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from modyard_cli.stack import ports
from modyard_cli.stack.service import MODYARD_COMMAND, ServiceProcess

_fork_server = multiprocessing.get_context("forkserver")
_fork_server.set_forkserver_preload(["tests.harness.preloaded"])

# A stopped part's port looks free to the other pytest workers, so each worker and its forks get their own ports.
if worker := os.environ.get("PYTEST_XDIST_WORKER"):
    ports._PRIVATE_PORTS = ports._PRIVATE_PORTS[int(worker[2:]) :: int(os.environ["PYTEST_XDIST_WORKER_COUNT"])]


class ForkedProcess:
    """The subset of `subprocess.Popen` that a part uses."""

    def __init__(self, arguments, env, stdin, stdout, stderr):
        self._process = _fork_server.Process(target=_run_modyard, args=(arguments, dict(env), stdin, stdout, stderr))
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
        return ForkedProcess(command[len(MODYARD_COMMAND) :], env, os.devnull, self.log, self.log)

    @classmethod
    def run(cls, arguments, env, stdin=""):
        with tempfile.TemporaryDirectory() as folder:
            stdin_file, out, err = (Path(folder, name) for name in ("in", "out", "err"))
            stdin_file.write_text(stdin)
            process = ForkedProcess(list(arguments), env, stdin_file, out, err)
            try:
                code = process.wait(120)
            finally:
                process.send_signal(9)
            return subprocess.CompletedProcess(arguments, code, out.read_text(), err.read_text())


def _run_modyard(arguments, env, stdin, stdout, stderr):
    from modyard_cli.main import main

    os.setsid()
    os.environ.clear()
    os.environ.update(env)
    append_flags = os.O_WRONLY | os.O_CREAT | os.O_APPEND
    for number, (path, flags) in enumerate([(stdin, os.O_RDONLY), (stdout, append_flags), (stderr, append_flags)]):
        os.dup2(descriptor := os.open(path, flags, 0o644), number)
        if descriptor != number:
            os.close(descriptor)
    sys.stdin = os.fdopen(0, closefd=False)
    sys.stdout.reconfigure(line_buffering=True)
    sys.argv = ["modyard", *arguments]
    main()
