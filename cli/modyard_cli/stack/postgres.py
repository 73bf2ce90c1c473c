"""Runs a private PostgreSQL server."""

import contextlib
import os
import pwd
import signal
import subprocess
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from modyard_cli.stack.password import load_or_create_password
from modyard_cli.stack.ports import LOOPBACK, free_port
from modyard_cli.stack.process import ChildProcess
from modyard_cli.stack.programs import Command, find_program, run_program

USER = "modyard"


class Postgres(ChildProcess):
    # On SIGTERM, PostgreSQL would wait for every client to disconnect. SIGQUIT acts as a crash, after which the next
    # start replays the log. Unlike SIGKILL, it also ends the backends and frees the shared memory.
    stop_signal = signal.SIGINT
    kill_signal = signal.SIGQUIT

    def __init__(self, directory: Path, log: Path, *, fsync: bool = True) -> None:
        super().__init__("database", log)
        self._cluster = directory.resolve() / "cluster"
        self._programs = _find_programs(self._cluster)
        self._password = load_or_create_password(directory / "password")
        self._fsync = fsync
        self.port = free_port()

    def url(self, database: str = "postgres") -> str:
        return f"postgresql://{USER}:{self._password}@{LOOPBACK}:{self.port}/{database}"

    def execute(self, statement: str) -> str:
        command: Command = [
            self._programs / "psql",
            *self._connection_arguments(),
            "--no-psqlrc",
            "-At",
            "--set=ON_ERROR_STOP=1",
        ]
        return run_program(command, input=statement, env={"PGPASSWORD": self._password}).strip()

    def launch(self) -> None:
        settings = {
            "listen_addresses": LOOPBACK,
            "port": self.port,
            "unix_socket_directories": "",
            "max_connections": 300,
            "fsync": "on" if self._fsync else "off",
        }
        with self._as_owner() as (cluster, options):
            if not (self._cluster / "PG_VERSION").exists():
                self._initialise(cluster, options)
            arguments = [f"--{name}={value}" for name, value in settings.items()]
            self._spawn([self._programs / "postgres", "-D", cluster, *arguments], **options)

    def is_ready(self) -> bool:
        return (
            subprocess.run([self._programs / "pg_isready", *self._connection_arguments(), "--quiet"], env={}).returncode
            == 0
        )

    def _connection_arguments(self) -> list[str]:
        return [f"--host={LOOPBACK}", f"--port={self.port}", f"--username={USER}", "--dbname=postgres"]

    def _initialise(self, cluster: Path, options: dict[str, Any]) -> None:
        initdb: Command = [self._programs / "initdb", "-D", cluster, f"--username={USER}", "--auth=scram-sha-256"]
        flags = ["--encoding=UTF8", "--locale=C", *([] if self._fsync else ["--no-sync"])]
        # Without a terminal, initdb reads the password twice from its standard input.
        password_input = f"{self._password}\n" * 2
        run_program([*initdb, *flags, "--pwprompt"], input=password_input, start_new_session=True, **options)

    @contextlib.contextmanager
    def _as_owner(self) -> Iterator[tuple[Path, dict[str, Any]]]:
        """Yields the cluster's path as the server sees it, and the `subprocess` options to run the server with."""
        self._cluster.mkdir(mode=0o700, exist_ok=True)
        options: dict[str, Any] = {"cwd": "/", "env": {"LC_ALL": "C", "PATH": os.defpath}}
        if os.geteuid() != 0:
            yield self._cluster, options
            return
        # PostgreSQL refuses to run as root, and another account may not be allowed through the folders above the
        # cluster (such as root's home). An inherited descriptor gives it access to this one folder only.
        owner = _unprivileged_account()
        os.chown(self._cluster, owner.pw_uid, owner.pw_gid)
        descriptor = os.open(self._cluster, os.O_RDONLY)
        options |= {"user": owner.pw_uid, "group": owner.pw_gid, "extra_groups": [], "pass_fds": [descriptor]}
        inherited = Path(f"/proc/self/fd/{descriptor}")
        try:
            yield (inherited if inherited.exists() else self._cluster), options
        finally:
            os.close(descriptor)


def _find_programs(cluster: Path) -> Path:
    """Returns the folder of PostgreSQL's programs.

    An existing cluster needs the version that created it, because no other can read it. A new one gets the newest.
    """
    marker = cluster / "PG_VERSION"
    version = marker.read_text().strip() if marker.exists() else "*"
    patterns = (f"lib/postgresql/{version}/bin", f"pgsql-{version}/bin")
    folders = sorted((folder for pattern in patterns for folder in Path("/usr").glob(pattern)), reverse=True)
    return find_program("initdb", package="postgresql", search_first=folders).resolve().parent


def _unprivileged_account() -> pwd.struct_passwd:
    try:
        return pwd.getpwnam("postgres")
    except KeyError:
        return pwd.getpwnam("nobody")
