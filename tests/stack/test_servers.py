"""The servers that the stack and the tests use. If Docker is available, PostgreSQL and RabbitMQ are containers."""

import subprocess
import sys

import aio_pika
import asyncpg
import httpx
import psutil
import pytest

from modyard_cli.errors import CommandError
from modyard_cli.stack.nginx import Nginx
from modyard_cli.stack.ports import accepts_connections, free_port, require_free
from modyard_cli.stack.process import ChildProcess
from modyard_cli.stack.programs import find_program
from tests.harness import eventually


def process_tree(pid):
    process = psutil.Process(pid)
    return [process, *process.children(recursive=True)]


def wait_until_ended(processes):
    def gone(process):
        try:
            return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    return eventually(lambda: all(map(gone, processes)))


def nginx_configuration(folder, port):
    temporary = "".join(f"{kind}_temp_path {kind};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    server = f"server {{ listen 127.0.0.1:{port}; root {folder}; }}"
    return f"pid nginx.pid; events {{}} http {{ access_log off; {temporary} {server} }}"


@pytest.fixture
def nginx(tmp_path):
    port = free_port()
    server = Nginx(tmp_path / "nginx", tmp_path / "nginx.log", port, lambda: nginx_configuration(tmp_path, port))
    server.start()
    yield server
    server.stop()


@pytest.mark.parametrize("end", ["stop", "kill"])
async def test_postgres_leaves_no_process_and_comes_back_with_its_rows(postgres, end):
    url = postgres.fresh_url()
    connection = await asyncpg.connect(url)
    await connection.execute("CREATE TABLE mods (title text); INSERT INTO mods VALUES ('模组')")
    await connection.close()
    processes = process_tree(postgres.pid)

    getattr(postgres, end)()
    assert wait_until_ended(processes)
    postgres.start()

    connection = await asyncpg.connect(url)
    assert await connection.fetchval("SELECT title FROM mods") == "模组"
    await connection.close()


async def test_postgres_requires_its_password(postgres):
    with pytest.raises(asyncpg.InvalidPasswordError):
        await asyncpg.connect(postgres.url(), password="wrong")


async def test_rabbitmq_leaves_no_process_and_comes_back_with_its_messages(rabbitmq):
    url = rabbitmq.fresh_url()
    async with await aio_pika.connect(url) as connection:
        channel = await connection.channel()
        await channel.declare_queue("kept", durable=True, arguments={"x-queue-type": "quorum"})
        await channel.default_exchange.publish(aio_pika.Message(b"event", delivery_mode=2), "kept")
    port_mappers = [child for child in psutil.Process().children() if child.name() == "epmd"]
    processes = process_tree(rabbitmq.pid) + port_mappers

    rabbitmq.stop()
    assert wait_until_ended(processes)
    rabbitmq.start()

    async with await aio_pika.connect(url) as connection:
        queue = await (await connection.channel()).get_queue("kept")
        async with queue.iterator(timeout=30) as messages:
            assert (await anext(messages)).body == b"event"


def test_the_private_servers_listen_on_loopback_only(postgres, rabbitmq, nginx):
    private = [server for server in (postgres, rabbitmq, nginx) if isinstance(server, ChildProcess)]
    processes = [psutil.Process(server.pid) for server in private]
    processes += [child for child in psutil.Process().children() if child.name() == "epmd"]
    sockets = [found for process in processes for found in process.net_connections() if found.status == "LISTEN"]
    assert sockets
    assert {found.laddr.ip for found in sockets} <= {"127.0.0.1", "::1"}


def test_nginx_serves_a_file_that_only_its_owner_may_read(nginx, tmp_path):
    (tmp_path / "mod.zip").touch(mode=0o600)
    assert httpx.get(f"http://127.0.0.1:{nginx.port}/mod.zip", trust_env=False).status_code == 200


def test_killing_nginx_ends_its_workers_and_it_can_start_again(nginx):
    eventually(lambda: len(process_tree(nginx.pid)) > 1)
    processes = process_tree(nginx.pid)
    nginx.kill()
    assert wait_until_ended(processes)
    nginx.start()


@pytest.mark.slow
def test_a_server_ends_when_the_process_that_started_it_is_killed(tmp_path):
    port = free_port()
    script = (
        "import sys, pathlib; from modyard_cli.stack.nginx import Nginx; folder = pathlib.Path(sys.argv[1]); "
        f"server = Nginx(folder, folder / 'log', {port}, lambda: sys.argv[2]); "
        "server.start(); print(flush=True); input()"
    )
    command = [sys.executable, "-c", script, tmp_path, nginx_configuration(tmp_path, port)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as parent:
        assert parent.stdout.readline()
        processes = process_tree(parent.pid)
        parent.kill()
    assert wait_until_ended(processes)
    assert not accepts_connections(port)


def test_a_server_that_cannot_start_says_why(tmp_path):
    server = Nginx(tmp_path, tmp_path / "nginx.log", free_port(), lambda: "nonsense;")
    with pytest.raises(CommandError, match='unknown directive "nonsense"'):
        server.start()
    server.stop()


def test_the_error_for_a_port_in_use_names_it(nginx):
    with pytest.raises(CommandError, match=f"port {nginx.port}"):
        require_free(nginx.port)


def test_a_missing_program_is_named_with_its_package():
    with pytest.raises(CommandError, match=r"no-such-server is not installed.*apt install its-package"):
        find_program("no-such-server", package="its-package")
