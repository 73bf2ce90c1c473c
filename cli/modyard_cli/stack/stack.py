"""Creates, starts and stops all the processes of the distributed profile."""

import os
from collections.abc import Mapping
from contextlib import ExitStack
from functools import partial
from pathlib import Path

from modyard_chassis.database.data_format import check_folder
from modyard_cli.data_folder import register_running_portal
from modyard_cli.errors import CommandError
from modyard_cli.stack.nginx import Nginx
from modyard_cli.stack.ports import LOOPBACK, answers_ok, free_port, require_free
from modyard_cli.stack.postgres import Postgres
from modyard_cli.stack.process import ChildProcess
from modyard_cli.stack.rabbitmq import RabbitMQ
from modyard_cli.stack.service import ServiceProcess
from modyard_contracts.services import SERVICES


class Stack:
    """The processes of a distributed portal.

    `parts` holds them by name: each service, `nginx`, and also `database` and `broker` unless their URLs are given.
    Further replicas of a service are called `mods-2`, `mods-3` and so on. `peers` has the replicas' addresses.
    """

    def __init__(
        self,
        data: Path,
        port: int,
        *,
        database_url: str | None = None,
        broker_url: str | None = None,
        env: Mapping[str, str] = os.environ,
        process: type[ServiceProcess] = ServiceProcess,
        replicas: int = 1,
        replica_env: Mapping[str, Mapping[str, str]] | None = None,
    ) -> None:
        """`replica_env` holds extra settings for individual replicas, by replica name."""
        require_free(port)
        self.data = data.resolve()
        check_folder(self.data)
        self.data.mkdir(parents=True, exist_ok=True)
        self.url = f"http://{LOOPBACK}:{port}"
        self._registration = ExitStack()
        self._process = process

        self._servers: list[ChildProcess] = []
        if broker_url is None:
            self._servers.append(rabbitmq := RabbitMQ(self.data / "rabbitmq", self._log_path("broker")))
            broker_url = rabbitmq.url()
        if database_url is None:
            self._servers.append(postgres := Postgres(self.data / "postgresql", self._log_path("database")))
            database_url = postgres.url()

        service_by_replica = {
            f"{name}-{n}" if n > 1 else name: name for n in range(1, replicas + 1) for name in SERVICES
        }
        ports = {name: free_port() for name in service_by_replica}
        self.peers = {name: f"http://{LOOPBACK}:{number}" for name, number in ports.items()}
        self.env = {
            "MODYARD_PUBLIC_URL": self.url,
            **env,
            "MODYARD_DATA": str(self.data),
            "MODYARD_DATABASE_URL": database_url,
            "MODYARD_BROKER_URL": broker_url,
            "MODYARD_PEERS": ",".join(f"{service_by_replica[name]}={url}" for name, url in self.peers.items()),
        }
        self._services: list[ChildProcess] = []
        for name, service in service_by_replica.items():
            child_env = {**self.env, **_ftps_port_setting(name, env), **(replica_env or {}).get(name, {})}
            self._services.append(process(name, self._log_path(name), ["serve", service], ports[name], child_env))
        self._nginx = Nginx(self.data / "nginx", self._log_path("nginx"), port, self._nginx_configuration)
        self.parts = {part.name: part for part in (*self._servers, *self._services, self._nginx)}

    def start(self) -> None:
        """Starts every process and waits until the portal is ready. If that fails, nothing is left running."""
        servers = {"database_url": self.env["MODYARD_DATABASE_URL"], "broker_url": self.env["MODYARD_BROKER_URL"]}
        self._registration.enter_context(
            register_running_portal(self.data, public_url=self.url, peers=self.env["MODYARD_PEERS"], **servers)
        )
        try:
            self._start_together(self._servers)
            self._start_together([*self._services, self._nginx])
            self._nginx.wait_until(lambda: answers_ok(self._nginx.port, "/readyz"))
        except BaseException:
            self.stop()
            raise

    def stop(self) -> None:
        # nginx stops first and the servers last, so that the node can read nginx's last log records and the services
        # can still write to the database and the broker.
        for tier in ([self._nginx], self._services, self._servers):
            for part in tier:
                part.request_stop()
            for part in tier:
                part.stop()
        self._registration.close()

    def _start_together(self, parts: list[ChildProcess]) -> None:
        for part in parts:
            if not part.running:
                part.launch()

        def is_ready(part: ChildProcess) -> bool:
            # A process may be waiting for another that has died. The dead one is reported at once.
            for other in parts:
                other.require_running()
            return part.is_ready()

        for part in parts:
            part.wait_until(partial(is_ready, part))

    def _nginx_configuration(self) -> str:
        arguments = ["--port", str(self._nginx.port), "--directory", str(self.data / "nginx")]
        result = self._process.run(["nginx-config", *arguments], self.env)
        if result.returncode != 0:
            raise CommandError(result.stderr.strip())
        return result.stdout

    def _log_path(self, part: str) -> Path:
        return self.data / "logs" / f"{part}.log"


def _ftps_port_setting(replica: str, env: Mapping[str, str]) -> dict[str, str]:
    """Only one replica of uploads can listen on the FTPS port, so the others take the following ports."""
    port, number = env.get("MODYARD_FTPS_PORT", ""), replica.partition("uploads-")[2]
    return {"MODYARD_FTPS_PORT": str(int(port) + int(number) - 1)} if port.isdecimal() and number else {}
