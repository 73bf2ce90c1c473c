"""The PostgreSQL and RabbitMQ that tests share. They run in Docker if it is available, else as local processes."""

import contextlib
import secrets

from modyard_cli.stack.postgres import Postgres
from modyard_cli.stack.rabbitmq import USER, RabbitMQ
from tests.harness.containers import Container, PostgresContainer, RabbitMQContainer, is_docker_available


class FreshDatabases:
    def fresh_url(self):
        """Create an empty database and return its URL."""
        name = f"test_{secrets.token_hex(6)}"
        self.execute(f"CREATE DATABASE {name}")
        return self.url(name)

    def drop(self, url):
        self.execute(f"DROP DATABASE {url.rpartition('/')[2]} WITH (FORCE)")


class FreshVhosts:
    def fresh_url(self):
        """Create an empty virtual host and return its URL."""
        name = f"test_{secrets.token_hex(6)}"
        # This is one call instead of add_vhost and set_permissions, because each call boots an Erlang VM.
        vhost, user, everything = f'<<"{name}">>', f'<<"{USER}">>', '<<".*">>, ' * 3
        self.control(
            "eval",
            f"ok = rabbit_vhost:add({vhost}, {user}), "
            f"ok = rabbit_auth_backend_internal:set_permissions({user}, {vhost}, {everything}{user}).",
        )
        return self.url(name)


class PrivatePostgres(FreshDatabases, Postgres):
    pass


class DockerPostgres(FreshDatabases, PostgresContainer):
    pass


class PrivateRabbitMQ(FreshVhosts, RabbitMQ):
    pass


class DockerRabbitMQ(FreshVhosts, RabbitMQContainer):
    pass


def running_postgres(directory):
    log = directory / "database.log"
    return _running(DockerPostgres(log) if is_docker_available() else PrivatePostgres(directory, log, fsync=False))


def running_rabbitmq(directory):
    log = directory / "broker.log"
    return _running(DockerRabbitMQ(log) if is_docker_available() else PrivateRabbitMQ(directory, log))


@contextlib.contextmanager
def _running(server):
    try:
        server.start()
        yield server
    finally:
        if isinstance(server, Container):
            server.remove()
        else:
            # Nobody will read this data again, so a clean stop would only cost time.
            server.kill()
