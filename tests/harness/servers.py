"""The PostgreSQL and RabbitMQ that tests share: in containers where Docker answers, else private ones."""

import contextlib
import secrets

from modyard_cli.stack.postgres import Postgres
from modyard_cli.stack.rabbitmq import USER, RabbitMQ
from tests.harness.containers import Container, PostgresContainer, RabbitMQContainer, docker_answers


class FreshDatabases:
    def fresh_url(self):
        """The URL of a new, empty database."""
        name = f"test_{secrets.token_hex(6)}"
        self.execute(f"CREATE DATABASE {name}")
        return self.url(name)

    def drop(self, url):
        self.execute(f"DROP DATABASE {url.rpartition('/')[2]} WITH (FORCE)")


class FreshVhosts:
    def fresh_url(self):
        """The URL of a new, empty virtual host."""
        name = f"test_{secrets.token_hex(6)}"
        # One call instead of add_vhost and set_permissions, since each boots an Erlang VM.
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
    return _running(DockerPostgres(log) if docker_answers() else PrivatePostgres(directory, log, fsync=False))


def running_rabbitmq(directory):
    log = directory / "broker.log"
    return _running(DockerRabbitMQ(log) if docker_answers() else PrivateRabbitMQ(directory, log))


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
