"""Starts portals for the mixed run. Their servers sync writes to disk, and can be killed without a clean shutdown."""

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
    "MODYARD_UPLOAD_WAIT": "2",  # A client whose image waits for the media service moves on to other work.
    "MODYARD_UPLOAD_MAX_SLOTS": "2000",
    # Retries run out quickly, so a handler that treats an outage as a failure leaves a dead letter within the run.
    "MODYARD_RETRY_DELAYS": "0.1,0.2,0.4",
}


class KillablePostgres(PrivatePostgres):  # type: ignore[misc]
    kill_signal = signal.SIGKILL

    def kill(self) -> None:
        """Kill the backends too. Each runs in its own session, and would otherwise finish its transaction."""
        if self.running:
            os.kill(self.pid, signal.SIGSTOP)
            for child in Path(f"/proc/{self.pid}/task/{self.pid}/children").read_text().split():
                with suppress(ProcessLookupError):
                    os.kill(int(child), signal.SIGKILL)
        super().kill()


@contextmanager
def running_killable_portal(root: Path, profile: str, process: type[ServiceProcess]) -> Iterator[Portal]:
    """Keep all data under `root`, but the logs elsewhere, so that they are still written when that disk is full."""
    with ExitStack() as stack:
        outside_root = Path(stack.enter_context(TemporaryDirectory(prefix="modyard-chaos-")))
        (logs := outside_root / "logs").mkdir()
        stack.callback(_print_errors, logs)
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
def supervise_broker(portal: Portal) -> Iterator[None]:
    """Restart the broker as `modyard stack` does, because it exits on a full disk. No other part may exit."""
    supervisor = Supervisor(part for name, part in portal.parts.items() if name == "broker")
    stop = threading.Event()

    def supervise() -> None:
        while not stop.wait(CHECK_INTERVAL):
            supervisor.restart_stopped()

    with ThreadPoolExecutor(1) as pool:
        supervision = pool.submit(supervise)
        try:
            yield
        finally:
            stop.set()
        supervision.result()


def _print_errors(logs: Path) -> None:
    """Print the last exceptions of each service, because the logs are deleted when the run ends."""
    for log in sorted(logs.iterdir()):
        for line in [line for line in log.read_text(errors="replace").splitlines() if '"exception":' in line][-3:]:
            print(f"{log.stem}: {line[:120]} … {line[-600:]}", file=sys.stderr)
