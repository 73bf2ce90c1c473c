"""A private PostgreSQL server."""

import contextlib
import os
import pwd
import signal
import subprocess
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from modyard_cli.stack.password import kept_password
from modyard_cli.stack.ports import LOOPBACK, free_port
from modyard_cli.stack.process import ChildProcess
from modyard_cli.stack.programs import Command, find_program, output_of

USER = "modyard"


class Postgres(ChildProcess):
    # SIGTERM would wait for every client to leave. SIGQUIT is PostgreSQL's own crash: the next start replays the log,
    # and unlike SIGKILL it takes the backends and the shared memory with it.
    stop_signal = signal.SIGINT
    kill_signal = signal.SIGQUIT

    def __init__(self, directory: Path, log: Path, *, fsync: bool = True) -> None:
        super().__init__("database", log)
        self._cluster = directory.resolve() / "cluster"
        self._programs = _find_programs(self._cluster)
        self._password = kept_password(directory / "password")
        self._fsync = fsync
        self.port = free_port()

    def url(self, database: str = "postgres") -> str:
        return f"postgresql://{USER}:{self._password}@{LOOPBACK}:{self.port}/{database}"

    def execute(self, statement: str) -> str:
        command: Command = [self._programs / "psql", *self._address(), "--no-psqlrc", "-At", "--set=ON_ERROR_STOP=1"]
        return output_of(command, input=statement, env={"PGPASSWORD": self._password}).strip()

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
        return subprocess.run([self._programs / "pg_isready", *self._address(), "--quiet"], env={}).returncode == 0

    def _address(self) -> list[str]:
        return [f"--host={LOOPBACK}", f"--port={self.port}", f"--username={USER}", "--dbname=postgres"]

    def _initialise(self, cluster: Path, options: dict[str, Any]) -> None:
        initdb: Command = [self._programs / "initdb", "-D", cluster, f"--username={USER}", "--auth=scram-sha-256"]
        flags = ["--encoding=UTF8", "--locale=C", *([] if self._fsync else ["--no-sync"])]
        # With no terminal to ask on, initdb reads the password, twice, from its input.
        answers = f"{self._password}\n" * 2
        output_of([*initdb, *flags, "--pwprompt"], input=answers, start_new_session=True, **options)

    @contextlib.contextmanager
    def _as_owner(self) -> Iterator[tuple[Path, dict[str, Any]]]:
        """The cluster's path as the server sees it, and the `subprocess` options to run it with."""
        self._cluster.mkdir(mode=0o700, exist_ok=True)
        options: dict[str, Any] = {"cwd": "/", "env": {"LC_ALL": "C", "PATH": os.defpath}}
        if os.geteuid() != 0:
            yield self._cluster, options
            return
        # PostgreSQL refuses to run as root, and another account may have no way through the folders above the cluster
        # (root's home, say). An inherited descriptor lets it into this one folder, and leaves the others closed.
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
    """The folder of the version that made `cluster`, as no other can read it; for a new cluster, the newest."""
    marker = cluster / "PG_VERSION"
    version = marker.read_text().strip() if marker.exists() else "*"
    patterns = (f"lib/postgresql/{version}/bin", f"pgsql-{version}/bin")
    folders = sorted((folder for pattern in patterns for folder in Path("/usr").glob(pattern)), reverse=True)
    return find_program("initdb", package="postgresql", look_first=folders).resolve().parent


def _unprivileged_account() -> pwd.struct_passwd:
    try:
        return pwd.getpwnam("postgres")
    except KeyError:
        return pwd.getpwnam("nobody")
