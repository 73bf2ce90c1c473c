"""PostgreSQL and RabbitMQ in Docker, with the same methods as the private servers."""

import secrets
from urllib.parse import quote

import docker
from testcontainers.core.container import DockerContainer

from modyard_cli.stack.ports import LOOPBACK, free_port
from tests.harness.poll import eventually


class Container:
    def __init__(self, image, inner_port, log, env):
        self.log = log
        # Docker would choose a new port at each start, but the services must find a restarted server on the same one.
        self.port = free_port()
        self._definition = DockerContainer(image, env=env)
        self._definition.ports[f"{inner_port}/tcp"] = (LOOPBACK, self.port)
        self._container = None

    @property
    def running(self):
        return self._container is not None and self._state()["Running"]

    @property
    def pid(self):
        return self._state()["Pid"]

    def start(self):
        if self._container is None:
            self._container = self._definition.start().get_wrapped_container()
        elif not self.running:
            self._container.start()
        eventually(self.is_ready, timeout=120, interval=0.5)

    def stop(self):
        self._container.stop(timeout=30)
        self.log.write_bytes(self._container.logs())

    def kill(self):
        self._container.kill()
        self._container.wait()

    def remove(self):
        if self._container is not None:
            self._definition.stop()

    def _state(self):
        self._container.reload()
        return self._container.attrs["State"]

    def _run(self, *command, user=""):
        status, output = self._container.exec_run(list(command), user=user)
        assert status == 0, output.decode()
        return output.decode().strip()


class PostgresContainer(Container):
    def __init__(self, log):
        self._password = secrets.token_hex(16)
        super().__init__("postgres:17", 5432, log, {"POSTGRES_USER": "modyard", "POSTGRES_PASSWORD": self._password})
        self._definition.with_command("postgres -c fsync=off -c max_connections=300")

    def url(self, database="postgres"):
        return f"postgresql://modyard:{self._password}@{LOOPBACK}:{self.port}/{database}"

    def execute(self, statement):
        return self._run("psql", "--username=modyard", "--dbname=postgres", "-At", "--command", statement)

    def is_ready(self):
        # This checks over TCP, because the image first runs a temporary server that listens only on a Unix socket.
        return self._run("pg_isready", f"--host={LOOPBACK}")


class RabbitMQContainer(Container):
    def __init__(self, log):
        self._password = f"p{secrets.token_hex(16)}"
        env = {"RABBITMQ_DEFAULT_USER": "modyard", "RABBITMQ_DEFAULT_PASS": self._password}
        super().__init__("rabbitmq:4", 5672, log, env)

    def url(self, vhost="/"):
        return f"amqp://modyard:{self._password}@{LOOPBACK}:{self.port}/{quote(vhost, safe='')}"

    def control(self, *arguments):
        # As root, an early call would create a cookie file that the server cannot read.
        return self._run("rabbitmqctl", "--quiet", *arguments, user="rabbitmq")

    def is_ready(self):
        return "amqp" in self._run("rabbitmq-diagnostics", "--quiet", "listeners", user="rabbitmq")


def is_docker_available():
    try:
        client = docker.from_env(timeout=5)
        client.ping()
    except (docker.errors.DockerException, OSError):
        return False
    client.close()
    return True
