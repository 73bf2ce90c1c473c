"""Processes are restarted even after the disk was full. `make chaos` tests this on a disk that really is full."""

import shutil

import pytest

from modyard_cli.errors import CommandError
from modyard_cli.stack.process import ChildProcess
from modyard_cli.stack.rabbitmq import RabbitMQ
from modyard_cli.stack.supervisor import Supervisor


class Sleeper(ChildProcess):
    def launch(self):
        self.log.with_suffix(".conf").write_text("settings")
        self._spawn(["sleep", "60"])

    def is_ready(self):
        return True


def test_a_process_that_cannot_write_its_configuration_is_reported_once_and_retried(tmp_path, capsys):
    process = Sleeper("sleeper", tmp_path / "sleeper.log")
    (tmp_path / "sleeper.conf").symlink_to("/dev/full")
    supervisor = Supervisor([process])
    try:
        for _ in range(3):
            supervisor.restart_stopped()
        assert not process.running
        stopped, waiting = capsys.readouterr().err.splitlines()
        assert "sleeper has stopped" in stopped
        assert "No space left" in waiting

        (tmp_path / "sleeper.conf").unlink()
        supervisor.restart_stopped()
        assert process.running
    finally:
        process.stop()


def test_rabbitmq_is_not_started_without_space_to_replay_its_log(tmp_path, monkeypatch):
    nearly_full = shutil.disk_usage(tmp_path)._replace(free=100 << 20)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: nearly_full)
    broker = RabbitMQ(tmp_path / "rabbitmq", tmp_path / "broker.log")
    try:
        with pytest.raises(CommandError, match="needs 128 MiB free"):
            broker.launch()
    finally:
        broker.kill()
