"""`modyard stack`: run the stack until told to stop."""

import contextlib
import signal
import time
from pathlib import Path
from types import FrameType

from modyard_chassis.database.data_format import check_folder
from modyard_chassis.settings.base import Settings, load
from modyard_cli.catalog import all_services
from modyard_cli.errors import CommandError
from modyard_cli.hosting.preflight import check_folders
from modyard_cli.stack.stack import Stack
from modyard_cli.stack.supervisor import CHECK_INTERVAL, Supervisor
from modyard_contracts.services import SERVICES

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)


def run_stack(data: Path, port: int, replicas: int) -> None:
    check_folder(data)
    if (data / "bus").is_dir() and not (data / "postgresql").is_dir():
        raise CommandError(
            f"{data} holds an embedded portal, which a stack would not see. "
            "Move it to a new folder with `modyard backup` and `modyard restore --stack`."
        )
    for service in all_services():  # now, and not half a minute later in one service's log
        load(service.settings, data=data)
    check_folders(load(Settings, data=data), SERVICES)
    stack = Stack(data, port, replicas=replicas)
    previous = {number: signal.signal(number, _interrupt) for number in _STOP_SIGNALS}
    try:
        with contextlib.suppress(KeyboardInterrupt):
            print(f"Starting PostgreSQL, RabbitMQ, nginx and the services. Logs: {stack.data / 'logs'}", flush=True)
            stack.start()
            _announce(stack)
            supervisor = Supervisor(stack.parts.values())
            while True:
                time.sleep(CHECK_INTERVAL)
                supervisor.restart_stopped()
    finally:
        stack.stop()
        for number, handler in previous.items():
            signal.signal(number, handler)


def _interrupt(_number: int, _frame: FrameType | None) -> None:
    # make passes on the Ctrl-C that the terminal has already sent us; a second one must not cut the stop short.
    for number in _STOP_SIGNALS:
        signal.signal(number, signal.SIG_IGN)
    raise KeyboardInterrupt


def _announce(stack: Stack) -> None:
    print(f"Modyard is running at {stack.url}", flush=True)
    setup_link = stack.data / "accounts" / "setup-link"
    if setup_link.exists():
        print(f"Create the first admin at {setup_link.read_text().strip()}", flush=True)
