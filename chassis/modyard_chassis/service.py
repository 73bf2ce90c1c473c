"""How a service says what it is. Each has one `Service`, in its `service.py`."""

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
    """The handlers for one queue of `modyard_contracts.routing`. Each must bear an event twice, and out of order."""

    queue: str
    handlers: Mapping[type[Event], Handler]
    concurrency: int = 1
    instance: Callable[[Runtime], str] | None = None
    """Names this instance, for a queue that each instance has of its own."""
    batched: Collection[type[Event]] = ()
    """The handlers of these take a list, of all the events in a message, and so need one transaction for them all."""


@dataclass(frozen=True)
class Job:
    """Runs at the start, and then again `every` seconds after it ends, or as soon as `Runtime.wake` is called."""

    run: Callable[[Runtime], Awaitable[object]]
    every: float
    each_replica: bool = False
    """Otherwise one replica at a time runs it."""
    name: str | None = None
    """Names the job's lock, and is its `task` label in the metrics. By default it is the function's name.

    The label is public, so set this to the released name when you rename the function.
    """


@dataclass(frozen=True)
class NginxSnippets:
    """Configuration for a service whose files nginx sends itself. It takes the place of a plain `proxy_pass`."""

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
    """Builds what lives as long as the service, hands it to `Runtime.provide`, and takes it down again."""
    checks: Callable[[Runtime], Awaitable[Mapping[str, bool]]] | None = None
    """What must be up, besides the database, for the service to be ready."""
    keeps_blobs: bool = False
    """Whether it needs the blob store, which is then tried at its start."""
    inventory: Callable[[Database], Awaitable[Inventory]] | None = None
    """What `modyard check` is to find. It only reads, whether or not the service runs."""
    gauges: Callable[[Runtime, Gauges], Awaitable[None]] | None = None
    """Notes gauges of its own at each scrape."""
    not_backed_up: Mapping[str, str] = field(default_factory=dict)
    """By table, an SQL condition for the rows that are of no use without files which a backup leaves out."""
    streamed_paths: tuple[str, ...] = ()
    """Prefixes under which the service reads request bodies as streams, and limits them itself."""
    expensive_routes: str = ""
    """A pattern for "METHOD /path" of the requests that change nothing but cost much. They have a rate limit."""
    rate_limited: bool = True
    """False for a service that passes its work on to others, whose rate limits then hold."""
    open_paths: tuple[str, ...] = ()
    """Prefixes that a page on any site may call. Routes under them must change nothing and heed no credential."""
    show_problem: Callable[[Request, Problem], Awaitable[Response]] | None = None
    """For a service that answers errors with something other than a problem document."""
    nginx: Callable[[Any], NginxSnippets] | None = None
    """Takes the service's settings. The upstream that leads to the service is called `modyard_<name>`."""
