"""All the parts of the distributed profile, wired together."""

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
    """`parts` holds each service by its name, `nginx`, and, unless their URLs are given, `database` and `broker`.

    A service's further replicas are `mods-2`, `mods-3` and so on. `peers` has their addresses by the same names.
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
        own_env: Mapping[str, Mapping[str, str]] | None = None,
    ) -> None:
        """`own_env` has settings for single replicas, by their names."""
        require_free(port)
        self.data = data.resolve()
        check_folder(self.data)
        self.data.mkdir(parents=True, exist_ok=True)
        self.url = f"http://{LOOPBACK}:{port}"
        self._claim = ExitStack()
        self._process = process

        self._servers: list[ChildProcess] = []
        if broker_url is None:
            self._servers.append(rabbitmq := RabbitMQ(self.data / "rabbitmq", self._log("broker")))
            broker_url = rabbitmq.url()
        if database_url is None:
            self._servers.append(postgres := Postgres(self.data / "postgresql", self._log("database")))
            database_url = postgres.url()

        service_of = {f"{name}-{n}" if n > 1 else name: name for n in range(1, replicas + 1) for name in SERVICES}
        ports = {name: free_port() for name in service_of}
        self.peers = {name: f"http://{LOOPBACK}:{number}" for name, number in ports.items()}
        self.env = {
            "MODYARD_PUBLIC_URL": self.url,
            **env,
            "MODYARD_DATA": str(self.data),
            "MODYARD_DATABASE_URL": database_url,
            "MODYARD_BROKER_URL": broker_url,
            "MODYARD_PEERS": ",".join(f"{service_of[name]}={url}" for name, url in self.peers.items()),
        }
        self._services: list[ChildProcess] = []
        for name, service in service_of.items():
            its_env = {**self.env, **_ftps_port_for(name, env), **(own_env or {}).get(name, {})}
            self._services.append(process(name, self._log(name), ["serve", service], ports[name], its_env))
        self._nginx = Nginx(self.data / "nginx", self._log("nginx"), port, self._nginx_configuration)
        self.parts = {part.name: part for part in (*self._servers, *self._services, self._nginx)}

    def start(self) -> None:
        """Start every part and wait until the portal is ready. If that fails, nothing is left running."""
        servers = {"database_url": self.env["MODYARD_DATABASE_URL"], "broker_url": self.env["MODYARD_BROKER_URL"]}
        self._claim.enter_context(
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
        # From the outside in, so that the node reads nginx's last records and the services can still store theirs.
        for tier in ([self._nginx], self._services, self._servers):
            for part in tier:
                part.ask_to_stop()
            for part in tier:
                part.stop()
        self._claim.close()

    def _start_together(self, parts: list[ChildProcess]) -> None:
        for part in parts:
            if not part.running:
                part.launch()

        def settled(part: ChildProcess) -> bool:
            # A part may be waiting for one that has died; report the dead one at once.
            for other in parts:
                other.require_running()
            return part.is_ready()

        for part in parts:
            part.wait_until(partial(settled, part))

    def _nginx_configuration(self) -> str:
        arguments = ["--port", str(self._nginx.port), "--directory", str(self.data / "nginx")]
        result = self._process.run(["nginx-config", *arguments], self.env)
        if result.returncode != 0:
            raise CommandError(result.stderr.strip())
        return result.stdout

    def _log(self, part: str) -> Path:
        return self.data / "logs" / f"{part}.log"


def _ftps_port_for(replica: str, env: Mapping[str, str]) -> dict[str, str]:
    """Only one can listen on a port, so further replicas take the next ones."""
    port, number = env.get("MODYARD_FTPS_PORT", ""), replica.partition("uploads-")[2]
    return {"MODYARD_FTPS_PORT": str(int(port) + int(number) - 1)} if port.isdecimal() and number else {}
