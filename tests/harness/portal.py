"""A running portal of either profile, made of real processes."""

import contextlib
import os
import secrets
import tempfile
from pathlib import Path

from modyard_cli.stack.ports import LOOPBACK, answers_ok, free_port
from modyard_cli.stack.service import ServiceProcess
from modyard_cli.stack.stack import Stack
from tests.harness.fork_server import ForkedService
from tests.harness.poll import eventually
from tests.harness.servers import running_postgres, running_rabbitmq
from tests.harness.user import User, succeeded


class Portal:
    """The base class of both profiles. A `part` is a service's name, `broker`, `database` or `nginx`."""

    def __init__(self, data, port, env, parts, process):
        self.process = process
        self.data = data
        self.port = port
        self.url = f"http://{LOOPBACK}:{port}"
        self.env = env
        self.parts = parts
        self._staff = {}

    def log(self, part="portal"):
        """Return everything that the part has logged so far."""
        file = self._part(part).log
        return file.read_text(errors="replace") if file.exists() else ""

    def file_names(self, folder="."):
        """List the names of all files and folders in the data folder. Unlike `rglob`, this survives a deletion."""
        return [name for _, folders, files in os.walk(self.data / folder) for name in (*folders, *files)]

    def pid(self, part="portal"):
        return self._part(part).pid

    def stop(self, part="portal"):
        self._part(part).stop()

    def kill(self, part="portal"):
        self._part(part).kill()

    def start(self, part="portal", *, wait=True):
        """Start a part again. Pass `wait=False` for a service that cannot become ready while another part is down."""
        if wait:
            self._part(part).start()
        elif not self._part(part).running:
            self._part(part).launch()

    def wait_until_ready(self):
        eventually(lambda: answers_ok(self.port, "/readyz"), timeout=90)

    def revive(self):
        """Start whatever is not running."""
        down = [part for part in self.parts.values() if not part.running]
        for part in down:
            if isinstance(part, ServiceProcess):
                # Launch without waiting, because the gateway becomes ready only when the others are.
                part.launch()
            else:
                part.start()
        if down:
            self.wait_until_ready()

    def command(self, *arguments, stdin=None, check=True):
        """Run `modyard ARGUMENTS` with this portal's settings and return the CompletedProcess."""
        result = self.process.run([*map(str, arguments)], self.env, stdin or "")
        assert not check or result.returncode == 0, f"modyard {arguments} failed:\n{result.stdout}{result.stderr}"
        return result

    def anonymous(self):
        return User(self.url)

    def member(self, username=None):
        """Create a new member, and return a signed-in client."""
        user = User(self.url, username or f"member{secrets.token_hex(5)}", secrets.token_urlsafe(16))
        user.sign_up()
        user.sign_in()
        return user

    def staff(self, role):
        """Create a new user with this role through the command line, and return a signed-in client."""
        user = User(self.url, f"{role}{secrets.token_hex(5)}", secrets.token_urlsafe(16))
        arguments = ("user", "add", user.username, "--role", role, "--password-stdin", "--data", self.data)
        self.command(*arguments, stdin=f"{user.password}\n")
        user.sign_in()
        return user

    def admin(self):
        """Return a new client for the shared admin. To change or lock out an admin, use `staff("admin")` instead."""
        return self._shared_user("admin", lambda: self.staff("admin"))

    def reviewer(self):
        """Return a new client for the shared reviewer."""
        return self._shared_user("reviewer", self.new_reviewer)

    def new_reviewer(self):
        user = self.member()
        succeeded(self.admin().patch(f"/api/v1/users/{user.username}", json={"role": "reviewer"}))
        return user

    def _shared_user(self, role, make):
        if role not in self._staff:
            self._staff[role] = make()
        known = self._staff[role]
        user = User(self.url, known.username, known.password)
        user.use_token(known.token)
        return user

    def _part(self, name):
        return self.parts[name]


class EmbeddedPortal(Portal):
    profile = "embedded"

    def __init__(self, data, process=ForkedService, **settings):
        port, self._internal_port = free_port(), free_port()
        env = _environment({"MODYARD_DATA": data, "MODYARD_PUBLIC_URL": f"http://{LOOPBACK}:{port}", **settings})
        arguments = ["run", "--data", str(data), "--internal-port", str(self._internal_port)]
        part = process("portal", data / "logs" / "portal.log", arguments, port, env)
        super().__init__(data, port, env, {"portal": part}, process)

    def service_url(self, name):
        return f"http://{LOOPBACK}:{self._internal_port}/{name}"

    def open(self):
        self.start()

    def close(self):
        self.stop()

    def _part(self, name):
        return self.parts["portal"]


class DistributedPortal(Portal):
    """A portal with its own database and virtual host, on servers that it shares with other portals."""

    profile = "distributed"

    def __init__(self, data, postgres, rabbitmq, process=ForkedService, replicas=1, replica_env=None, **settings):
        port = free_port()
        urls = {"database_url": postgres.fresh_url(), "broker_url": rabbitmq.fresh_url()}
        self._stack = Stack(
            data, port, env=_environment(settings), process=process, replicas=replicas, replica_env=replica_env, **urls
        )
        parts = {"database": postgres, "broker": rabbitmq, **self._stack.parts}
        super().__init__(data, port, self._stack.env, parts, process)

    def service_url(self, name):
        return self._stack.peers[name]

    def open(self):
        self._stack.start()

    def close(self):
        self._stack.stop()


@contextlib.contextmanager
def opened(portal):
    try:
        portal.open()
        yield portal
    finally:
        portal.close()


@contextlib.contextmanager
def running_portal(profile, **settings):
    """Start a portal with its own servers in a temporary folder, for use outside pytest."""
    with contextlib.ExitStack() as stack:
        root = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="modyard-")))
        if profile == "embedded":
            portal = EmbeddedPortal(root / "data", ServiceProcess, **settings)
        else:
            postgres = stack.enter_context(running_postgres(root / "postgresql"))
            rabbitmq = stack.enter_context(running_rabbitmq(root / "rabbitmq"))
            portal = DistributedPortal(root / "data", postgres, rabbitmq, ServiceProcess, **settings)
        yield stack.enter_context(opened(portal))


def _environment(settings):
    # The developer's own settings must not point a test at a real portal's data.
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("MODYARD_")}
    return {
        **inherited,
        "MODYARD_RATE_LIMITS": "off",
        "MODYARD_REVIEW": "off",
        **{name: str(value) for name, value in settings.items()},
    }
