"""Portals whose servers sync their writes and can really be killed."""

import os
import signal
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from modyard_cli.stack.service import ServiceProcess
from modyard_cli.stack.supervisor import CHECK_INTERVAL, Supervisor
from tests.harness import DistributedPortal, EmbeddedPortal, Portal
from tests.harness.portal import opened
from tests.harness.servers import PrivatePostgres, PrivateRabbitMQ

_SETTINGS = {
    "MODYARD_STORE": "on",
    "MODYARD_UPLOAD_WAIT": "2",  # so that a client whose image waits for media gets on with other work
    "MODYARD_UPLOAD_MAX_SLOTS": "2000",
    "MODYARD_RETRY_DELAYS": "0.1,0.2,0.4",  # so that a handler which takes an outage for a failure has time to show it
}


class KillablePostgres(PrivatePostgres):  # type: ignore[misc]
    kill_signal = signal.SIGKILL

    def kill(self) -> None:
        """The backends too. Each is in a session of its own, and would finish its transaction."""
        if self.running:
            os.kill(self.pid, signal.SIGSTOP)
            for child in Path(f"/proc/{self.pid}/task/{self.pid}/children").read_text().split():
                with suppress(ProcessLookupError):
                    os.kill(int(child), signal.SIGKILL)
        super().kill()


@contextmanager
def portal_in(root: Path, profile: str, process: type[ServiceProcess]) -> Iterator[Portal]:
    """Its data and its servers' are under `root`. The logs are not, so that a full disk can be read about."""
    with ExitStack() as stack:
        apart = Path(stack.enter_context(TemporaryDirectory(prefix="modyard-chaos-")))
        (logs := apart / "logs").mkdir()
        stack.callback(_show_errors, logs)
        (root / "data").mkdir()
        (root / "data" / "logs").symlink_to(logs)
        if profile == "embedded":
            yield stack.enter_context(opened(EmbeddedPortal(root / "data", process, **_SETTINGS)))
            return
        rabbitmq = PrivateRabbitMQ(root / "rabbitmq", logs / "broker.log")
        postgres = KillablePostgres(root / "postgresql", logs / "database.log", fsync=True)
        stack.callback(rabbitmq.kill)
        stack.callback(postgres.stop)
        rabbitmq.launch()
        postgres.start()
        rabbitmq.start()
        yield stack.enter_context(opened(DistributedPortal(root / "data", postgres, rabbitmq, process, **_SETTINGS)))


@contextmanager
def broker_supervised(portal: Portal) -> Iterator[None]:
    """As in `modyard stack`. Only the broker, which ends itself on a full disk: any other part that ends has failed."""
    supervisor = Supervisor(part for name, part in portal.parts.items() if name == "broker")
    over = threading.Event()

    def supervise() -> None:
        while not over.wait(CHECK_INTERVAL):
            supervisor.restart_stopped()

    with ThreadPoolExecutor(1) as pool:
        supervising = pool.submit(supervise)
        try:
            yield
        finally:
            over.set()
        supervising.result()


def _show_errors(logs: Path) -> None:
    """The last of each service, as the logs go with the run."""
    for log in sorted(logs.iterdir()):
        for line in [line for line in log.read_text(errors="replace").splitlines() if '"exception":' in line][-3:]:
            print(f"{log.stem}: {line[:120]} … {line[-600:]}", file=sys.stderr)
