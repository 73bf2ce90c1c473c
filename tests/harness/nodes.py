"""Adds download nodes to a running portal, in the same way as an operator would."""

import contextlib
import os
import signal

from modyard_cli.stack.ports import LOOPBACK, accepts_connections, free_port
from tests.harness.poll import eventually


class Node:
    def __init__(self, portal, name, directory, own_host, arguments, settings):
        self.name = name
        self.data = directory
        self.port = free_port()
        self.url = f"http://{LOOPBACK}:{self.port}"
        env = {key: value for key, value in portal.env.items() if not key.startswith("MODYARD_")}
        env |= {
            "MODYARD_SECRET": portal.env.get("MODYARD_SECRET") or (portal.data / "secret").read_text().strip(),
            "MODYARD_BROKER_URL": portal.env["MODYARD_BROKER_URL"],
            "MODYARD_PEERS": ",".join(f"{peer}={portal.service_url(peer)}" for peer in ("mods", "downloads")),
            "MODYARD_RATE_LIMITS": portal.env["MODYARD_RATE_LIMITS"],
            **{key: str(value) for key, value in settings.items()},
        }
        command = ["node", "run", "--data", str(directory), "--name", name, *map(str, arguments)]
        command += ["--url", self.url] if own_host else []
        self.process = portal.process(name, directory / "logs" / "node.log", command, self.port, env)

    def log(self):
        return self.process.log.read_text(errors="replace")

    def start(self):
        """Return once the node is serving. It enters the rotation a second or two later."""
        self.process.start()

    def stop(self):
        self.process.stop()

    def kill(self, *, nginx=True):
        """Send SIGKILL. With `nginx=False`, the node's nginx survives and finishes what it is sending."""
        pid_file = self.data / "nginx" / "nginx.pid"
        if nginx and self.process.running and pid_file.exists():
            with contextlib.suppress(ProcessLookupError):
                os.killpg(int(pid_file.read_text()), signal.SIGKILL)
            pid_file.unlink()
        self.process.kill()
        eventually(lambda: not accepts_connections(self.port))


@contextlib.contextmanager
def running_node(portal, name, directory, own_host=True, arguments=(), **env):
    """With `own_host`, players are redirected to the node. Without it, the portal relays the node's responses."""
    node = Node(portal, name, directory, own_host, arguments, env)
    try:
        node.start()
        yield node
    finally:
        node.stop()
