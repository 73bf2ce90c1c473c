"""The declaration of a service: its routes, consumers and jobs. Each service has one, in its `service.py`."""

from collections.abc import Awaitable, Callable, Collection, Mapping, Sequence
from contextlib import AbstractAsyncContextManager
from dataclasses import dataclass, field
from typing import Any

from fastapi import APIRouter, Request, Response

from modyard_chassis.database.engine import Database, Schema
from modyard_chassis.observability.metrics import Gauges
from modyard_chassis.problems import Problem
from modyard_chassis.runtime import Runtime
from modyard_chassis.settings.base import Settings
from modyard_contracts.base import Call, Event
from modyard_contracts.inventory import Inventory

Handler = Callable[[Runtime, Any], Awaitable[Any]]


@dataclass(frozen=True)
class Consumer:
    """The handlers for one queue of `modyard_contracts.routing`.

    Each handler must tolerate events that arrive twice or out of order.
    """

    queue: str
    handlers: Mapping[type[Event], Handler]
    concurrency: int = 1
    instance: Callable[[Runtime], str] | None = None
    """For a queue that each instance has to itself: returns the name of this instance."""
    batched: Collection[type[Event]] = ()
    """The handlers of these event types get all events of a message as a list, and so need only one transaction."""


@dataclass(frozen=True)
class Job:
    """A background job. It runs at start-up, then `every` seconds after each run, or when `Runtime.wake` is called."""

    run: Callable[[Runtime], Awaitable[object]]
    every: float
    each_replica: bool = False
    """If true, every replica runs the job. Otherwise only one runs it at a time."""
    name: str | None = None
    """Names the job's lock, and is its `task` label in the metrics. By default it is the function's name.

    The label is public, so set this to the released name when you rename the function.
    """


@dataclass(frozen=True)
class NginxSnippets:
    """nginx configuration for a service whose files nginx sends itself. It replaces the plain `proxy_pass`."""

    http: str
    server: str


@dataclass(frozen=True)
class Service:
    name: str
    settings: type[Settings] = Settings
    schema: Schema | None = None
    routers: Sequence[APIRouter] = ()
    calls: Mapping[Call[Any, Any], Handler] = field(default_factory=dict)
    consumers: Sequence[Consumer] = ()
    jobs: Sequence[Job] = ()
    lifespan: Callable[[Runtime], AbstractAsyncContextManager[None]] | None = None
    """Creates the components that live as long as the service, passes them to `Runtime.provide`, and closes them."""
    checks: Callable[[Runtime], Awaitable[Mapping[str, bool]]] | None = None
    """Readiness checks in addition to the database's."""
    keeps_blobs: bool = False
    """Whether the service uses the blob store. If so, the store is checked at start-up."""
    inventory: Callable[[Database], Awaitable[Inventory]] | None = None
    """Lists what `modyard check` should verify. It only reads, and works whether or not the service is running."""
    gauges: Callable[[Runtime, Gauges], Awaitable[None]] | None = None
    """Sets the service's own gauges at each scrape."""
    not_backed_up: Mapping[str, str] = field(default_factory=dict)
    """For each table, an SQL condition for rows to leave out of a backup, because their files are left out too."""
    streamed_paths: tuple[str, ...] = ()
    """Prefixes under which the service reads request bodies as streams, and limits them itself."""
    expensive_routes: str = ""
    """A regular expression for "METHOD /path". Matching requests are read-only but costly, and are rate limited."""
    rate_limited: bool = True
    """False for a service that forwards its work to other services, which apply their own rate limits."""
    open_paths: tuple[str, ...] = ()
    """Path prefixes with open CORS. Routes under them must be read-only and must ignore credentials."""
    show_problem: Callable[[Request, Problem], Awaitable[Response]] | None = None
    """Renders errors, for a service that does not answer them with a problem document."""
    nginx: Callable[[Any], NginxSnippets] | None = None
    """Called with the service's settings. The service's nginx upstream is named `modyard_<name>`."""
