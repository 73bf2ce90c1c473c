"""A private RabbitMQ node, which shares nothing with one that the system may run."""

import os
import shutil
from pathlib import Path
from urllib.parse import quote

from modyard_cli.errors import CommandError
from modyard_cli.stack.password import kept_password
from modyard_cli.stack.ports import LOOPBACK, accepts_connections, free_port
from modyard_cli.stack.process import ChildProcess
from modyard_cli.stack.programs import Command, find_program, output_of
from modyard_cli.stack.rabbitmq_startup import HALT_WHEN_FULL, REVIVE_STREAMS

USER = "modyard"

_RAFT_LOG_SIZE = 64 << 20
# The Raft log is copied into the queues' own files when it is full and at each start. There must be room for that.
_LEAST_FREE = 2 * _RAFT_LOG_SIZE

# The scripts on PATH in Debian and Fedora are wrappers that insist on the system's account and directories.
_REAL_SCRIPTS = [Path("/usr/lib/rabbitmq/bin")]
_ERLANG_FLAGS = (
    "-start_epmd false -kernel inet_dist_use_interface {127,0,0,1} "
    # Idle schedulers spin by default, which on a small machine takes time from the services.
    "+sbwt none +sbwtdcpu none +sbwtdio none"
)


class PortMapper(ChildProcess):
    """Erlang's epmd. Left to itself, Erlang starts one as a daemon that nothing ever stops."""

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
        self._server = find_program("rabbitmq-server", package="rabbitmq-server", look_first=_REAL_SCRIPTS)
        self._directory = directory.resolve()
        self._directory.mkdir(mode=0o700, parents=True, exist_ok=True)
        self._password = kept_password(directory / "password")
        self._port_mapper = PortMapper(log)
        self._erlang_port = free_port()
        self.port = free_port()

    def url(self, vhost: str = "/") -> str:
        return f"amqp://{USER}:{self._password}@{LOOPBACK}:{self.port}/{quote(vhost, safe='')}"

    def control(self, *arguments: str) -> str:
        """Run rabbitmqctl against this node."""
        command: Command = [self._server.with_name("rabbitmqctl"), "--quiet", *arguments]
        return output_of(command, env=self._environment(), cwd=self._directory)

    def launch(self) -> None:
        if shutil.disk_usage(self._directory).free < _LEAST_FREE:
            raise CommandError(
                f"RabbitMQ needs {_LEAST_FREE >> 20} MiB free on the disk of {self._directory}. Make room."
            )
        settings = {
            "listeners.tcp.1": f"{LOOPBACK}:{self.port}",
            "distribution.listener.interface": LOOPBACK,
            "default_user": USER,
            "default_pass": self._password,
            "disk_free_limit.absolute": _LEAST_FREE,
            "raft.wal_max_size_bytes": _RAFT_LOG_SIZE,
            "log.console": "true",
            "log.console.use_colors": "off",
            "log.file": "false",
        }
        (self._directory / "rabbitmq.conf").write_text("".join(f"{k} = {v}\n" for k, v in settings.items()))
        (self._directory / "enabled_plugins").write_text("[].\n")
        (self._directory / "before_boot.erl").write_text(HALT_WHEN_FULL)
        (self._directory / "after_boot.erl").write_text(REVIVE_STREAMS)
        self._port_mapper.start()
        # These flags come first on Erlang's command line, and the disk may fill while the node boots.
        first = {"ERL_AFLAGS": "-eval file:eval(\\'before_boot.erl\\')"}
        self._spawn([self._server], env=self._environment() | first, cwd=self._directory)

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
            # The data is tied to this name, so it never changes; with an epmd of its own it cannot clash.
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
            # Makes the script exec Erlang instead of forking it, so that signals reach the server itself.
            "RABBITMQ_ALLOW_INPUT": "true",
            "RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS": f"-noinput {_ERLANG_FLAGS} -eval file:eval('after_boot.erl')",
            "RABBITMQ_CTL_ERL_ARGS": _ERLANG_FLAGS,
        }
