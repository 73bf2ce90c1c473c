"""Runs a stack, and restarts its processes, until SIGINT or SIGTERM arrives."""

import contextlib
import signal
import time
from pathlib import Path
from types import FrameType

from modyard_chassis.database.data_format import check_folder
from modyard_chassis.settings.base import Settings, load
from modyard_cli.catalog import all_services
from modyard_cli.errors import CommandError
from modyard_cli.preflight import check_folders
from modyard_cli.stack.stack import Stack
from modyard_cli.stack.supervisor import CHECK_INTERVAL, Supervisor
from modyard_contracts.services import SERVICES

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)


def run_stack(data: Path, port: int, replicas: int) -> None:
    check_folder(data)
    if (data / "bus").is_dir() and not (data / "postgresql").is_dir():
        raise CommandError(
            f"{data} holds an embedded portal, whose data a stack cannot use. "
            "Move it to a new folder with `modyard backup` and `modyard restore --stack`."
        )
    for service in all_services():  # A wrong setting is reported now, and not half a minute later in a service's log.
        load(service.settings, data=data)
    check_folders(load(Settings, data=data), SERVICES)
    stack = Stack(data, port, replicas=replicas)
    previous_handlers = {signal_number: signal.signal(signal_number, _interrupt) for signal_number in _STOP_SIGNALS}
    try:
        with contextlib.suppress(KeyboardInterrupt):
            print(f"Starting PostgreSQL, RabbitMQ, nginx and the services. Logs: {stack.data / 'logs'}", flush=True)
            stack.start()
            _print_urls(stack)
            supervisor = Supervisor(stack.parts.values())
            while True:
                time.sleep(CHECK_INTERVAL)
                supervisor.restart_stopped()
    finally:
        stack.stop()
        for signal_number, handler in previous_handlers.items():
            signal.signal(signal_number, handler)


def _interrupt(_signal_number: int, _frame: FrameType | None) -> None:
    # Further signals are ignored so that they cannot interrupt the shutdown. Under make, each Ctrl-C arrives twice:
    # from the terminal and from make.
    for signal_number in _STOP_SIGNALS:
        signal.signal(signal_number, signal.SIG_IGN)
    raise KeyboardInterrupt


def _print_urls(stack: Stack) -> None:
    print(f"Modyard is running at {stack.url}", flush=True)
    setup_link = stack.data / "accounts" / "setup-link"
    if setup_link.exists():
        print(f"Create the first admin at {setup_link.read_text().strip()}", flush=True)
