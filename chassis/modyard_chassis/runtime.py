"""What routes, subscribers and jobs use: the database, the blob stores, other services and the settings."""

import asyncio
import hashlib
import hmac
from collections.abc import Awaitable, Callable
from functools import cached_property
from pathlib import Path
from typing import TypeVar, cast

from modyard_chassis.blobs.factory import open_archive_store, open_blob_store
from modyard_chassis.blobs.store import BlobStore
from modyard_chassis.database.engine import Database, Schema
from modyard_chassis.identity_cache import IdentityCache
from modyard_chassis.peers import Peers
from modyard_chassis.settings.base import Settings, shared_secret

T = TypeVar("T")


class Runtime:
    """The resources of one service. They look the same in both profiles."""

    db: Database
    """Set only if the service has a schema."""

    def __init__(self, name: str, settings: Settings, schema: Schema | None) -> None:
        self.name = name
        self.schema = schema
        self.settings = settings
        self.secret = shared_secret(settings)
        self.peers = Peers(settings.peers, self.secret)
        self.identities = IdentityCache(self.peers)
        if schema:
            self.db = Database(schema, settings)
        self._components: dict[type, object] = {type(settings): settings}
        self._wake_events: dict[object, asyncio.Event] = {}

    @cached_property
    def blobs(self) -> BlobStore:
        return open_blob_store(self.settings)

    @cached_property
    def archive(self) -> BlobStore:
        return open_archive_store(self.settings)

    @property
    def directory(self) -> Path:
        """The folder for the service's own files."""
        return self.settings.data / self.name

    def provide(self, component: object) -> None:
        self._components[type(component)] = component

    def get(self, kind: type[T]) -> T:
        """Return the service's settings, or a component that its lifespan has passed to `provide`."""
        return cast(T, self._components[kind])

    def key_for(self, purpose: str) -> bytes:
        """Derive a key from the portal's secret. Every service gets the same key for the same purpose."""
        return hmac.digest(self.secret.encode(), purpose.encode(), hashlib.sha256)

    def wake(self, job: Callable[["Runtime"], Awaitable[object]]) -> None:
        """Run a job now instead of at its next interval."""
        self._wake_events[job].set()
