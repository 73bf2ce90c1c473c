"""Structured logging. Every line carries the correlation id of the request that caused it."""

import logging
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from secrets import token_hex

import structlog
from structlog.typing import EventDict, Processor

from modyard_chassis.settings.base import Settings

CORRELATION_HEADER = "x-correlation-id"

_USABLE_ID = re.compile(r"[A-Za-z0-9_-]{1,64}")
_context: ContextVar[tuple[str, str] | None] = ContextVar("log_context", default=None)

log: structlog.stdlib.BoundLogger = structlog.get_logger("modyard")


def correlation_id() -> str:
    context = _context.get()
    return context[1] if context else token_hex(12)


@contextmanager
def log_context(service: str, incoming_id: str | None = None) -> Iterator[str]:
    current_id = incoming_id if incoming_id and _USABLE_ID.fullmatch(incoming_id) else token_hex(12)
    token = _context.set((service, current_id))
    try:
        yield current_id
    finally:
        _context.reset(token)


def _add_context(_logger: object, _method: str, entry: EventDict) -> EventDict:
    if context := _context.get():
        entry["service"], entry["correlation_id"] = context
    return entry


def configure(settings: Settings) -> None:
    shared: list[Processor] = [_add_context, structlog.stdlib.add_log_level, structlog.processors.TimeStamper("iso")]
    rendering: list[Processor] = [structlog.processors.format_exc_info, structlog.processors.JSONRenderer()]
    if settings.log_format == "text" or (settings.log_format == "auto" and sys.stderr.isatty()):
        # Show values with repr, so that user input cannot forge a log line.
        plain = structlog.dev.plain_traceback
        rendering = [structlog.dev.ConsoleRenderer(repr_native_str=True, exception_formatter=plain)]
    level = logging.getLevelNamesMapping()[settings.log_level.upper()]
    structlog.configure(
        processors=[*shared, structlog.stdlib.ProcessorFormatter.wrap_for_formatter],
        wrapper_class=structlog.make_filtering_bound_logger(level),
        logger_factory=structlog.stdlib.LoggerFactory(),
        cache_logger_on_first_use=True,
    )
    handler = logging.StreamHandler()
    handler.setFormatter(
        structlog.stdlib.ProcessorFormatter(
            foreign_pre_chain=shared,
            processors=[structlog.stdlib.ProcessorFormatter.remove_processors_meta, *rendering],
        )
    )
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.getLogger("modyard").setLevel(level)
    # These libraries log a traceback for every failed reconnect. The bus already reports the outage once.
    for name in ("aiormq", "aio_pika"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
