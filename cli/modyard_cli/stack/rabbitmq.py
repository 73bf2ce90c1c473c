"""Runs a private RabbitMQ node, which shares nothing with a RabbitMQ that the system may run."""

import os
import shutil
from pathlib import Path
from urllib.parse import quote

from modyard_cli.errors import CommandError
from modyard_cli.stack.password import load_or_create_password
from modyard_cli.stack.ports import LOOPBACK, accepts_connections, free_port
from modyard_cli.stack.process import ChildProcess
from modyard_cli.stack.programs import Command, find_program, run_program
from modyard_cli.stack.rabbitmq_workarounds import HALT_ON_FULL_DISK, RECOVER_STREAMS

USER = "modyard"

_RAFT_LOG_SIZE = 64 << 20
# RabbitMQ copies the Raft log into the queues' files at each start and when the log is full. That needs space.
_MIN_FREE_BYTES = 2 * _RAFT_LOG_SIZE

# The scripts on PATH in Debian and Fedora are wrappers that insist on the system's account and directories.
_REAL_SCRIPTS = [Path("/usr/lib/rabbitmq/bin")]
_ERLANG_FLAGS = (
    "-start_epmd false -kernel inet_dist_use_interface {127,0,0,1} "
    # Idle schedulers spin by default, which on a small machine takes time from the services.
    "+sbwt none +sbwtdcpu none +sbwtdio none"
)


class PortMapper(ChildProcess):
    """Erlang's epmd. Erlang would otherwise start one as a daemon that nothing ever stops."""

    def __init__(self, log: Path) -> None:
        super().__init__("epmd", log)
        self._program = find_program("epmd", package="rabbitmq-server")
        self.port = free_port()

    def launch(self) -> None:
        self._spawn([self._program, "-address", LOOPBACK, "-port", str(self.port)])

    def is_ready(self) -> bool:
        return accepts_connections(self.port)


class RabbitMQ(ChildProcess):
    def __init__(self, directory: Path, log: Path) -> None:
        super().__init__("broker", log)
        self._server = find_program("rabbitmq-server", package="rabbitmq-server", search_first=_REAL_SCRIPTS)
        self._directory = directory.resolve()
        self._directory.mkdir(mode=0o700, parents=True, exist_ok=True)
        self._password = load_or_create_password(directory / "password")
        self._port_mapper = PortMapper(log)
        self._erlang_port = free_port()
        self.port = free_port()

    def url(self, vhost: str = "/") -> str:
        return f"amqp://{USER}:{self._password}@{LOOPBACK}:{self.port}/{quote(vhost, safe='')}"

    def control(self, *arguments: str) -> str:
        """Runs rabbitmqctl against this node."""
        command: Command = [self._server.with_name("rabbitmqctl"), "--quiet", *arguments]
        return run_program(command, env=self._environment(), cwd=self._directory)

    def launch(self) -> None:
        if shutil.disk_usage(self._directory).free < _MIN_FREE_BYTES:
            raise CommandError(
                f"RabbitMQ needs {_MIN_FREE_BYTES >> 20} MiB free on the disk of {self._directory}. Free some space."
            )
        settings = {
            "listeners.tcp.1": f"{LOOPBACK}:{self.port}",
            "distribution.listener.interface": LOOPBACK,
            "default_user": USER,
            "default_pass": self._password,
            "disk_free_limit.absolute": _MIN_FREE_BYTES,
            "raft.wal_max_size_bytes": _RAFT_LOG_SIZE,
            "log.console": "true",
            "log.console.use_colors": "off",
            "log.file": "false",
        }
        (self._directory / "rabbitmq.conf").write_text("".join(f"{k} = {v}\n" for k, v in settings.items()))
        (self._directory / "enabled_plugins").write_text("[].\n")
        (self._directory / "before_boot.erl").write_text(HALT_ON_FULL_DISK)
        (self._directory / "after_boot.erl").write_text(RECOVER_STREAMS)
        self._port_mapper.start()
        # ERL_AFLAGS come first on Erlang's command line. That matters because the disk may fill during the boot.
        early_flags = {"ERL_AFLAGS": "-eval file:eval(\\'before_boot.erl\\')"}
        self._spawn([self._server], env=self._environment() | early_flags, cwd=self._directory)

    def is_ready(self) -> bool:
        # The listener opens as the last step of the boot.
        return accepts_connections(self.port)

    def stop(self) -> None:
        super().stop()
        self._port_mapper.stop()

    def kill(self) -> None:
        super().kill()
        self._port_mapper.stop()

    def _environment(self) -> dict[str, str]:
        directory = self._directory
        return {
            "PATH": os.environ.get("PATH", os.defpath),
            "LANG": "C.UTF-8",
            # Erlang generates its cookie here.
            "HOME": str(directory),
            "ERL_EPMD_ADDRESS": LOOPBACK,
            "ERL_EPMD_PORT": str(self._port_mapper.port),
            "ERL_CRASH_DUMP_SECONDS": "0",
            # The node's data is tied to this name, so it must not change. With a private epmd, it cannot clash.
            "RABBITMQ_NODENAME": "modyard@localhost",
            "RABBITMQ_DIST_PORT": str(self._erlang_port),
            "RABBITMQ_CONF_ENV_FILE": str(directory / "rabbitmq-env.conf"),
            "RABBITMQ_CONFIG_FILE": str(directory / "rabbitmq.conf"),
            "RABBITMQ_CONFIG_FILES": str(directory / "conf.d"),
            "RABBITMQ_ADVANCED_CONFIG_FILE": str(directory / "advanced.config"),
            "RABBITMQ_ENABLED_PLUGINS_FILE": str(directory / "enabled_plugins"),
            "RABBITMQ_MNESIA_BASE": str(directory / "data"),
            "RABBITMQ_LOG_BASE": str(directory / "log"),
            "RABBITMQ_SCHEDULER_BIND_TYPE": "u",
            # This makes the script exec Erlang instead of forking it, so that signals reach the server itself.
            "RABBITMQ_ALLOW_INPUT": "true",
            "RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS": f"-noinput {_ERLANG_FLAGS} -eval file:eval('after_boot.erl')",
            "RABBITMQ_CTL_ERL_ARGS": _ERLANG_FLAGS,
        }
