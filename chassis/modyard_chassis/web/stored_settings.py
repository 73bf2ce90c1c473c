"""Settings that admins change while the portal runs.

A service lists some fields of its `Settings` as an area, so each is declared once and has an environment variable:

    REVIEW_SETTINGS = StoredSettings("review", ModSettings, "review")
    policy = (await REVIEW_SETTINGS.read(runtime)).review

It adds `REVIEW_SETTINGS.build_router()` to its routers and `settings_table` to its tables. A variable that is set wins
over the stored value, which wins over the default.
"""

from collections.abc import Awaitable, Callable, Mapping, Sequence
from copy import copy
from time import monotonic
from typing import Any, Generic
from weakref import WeakKeyDictionary

from fastapi import APIRouter, Response
from pydantic import BaseModel, ConfigDict, Field, create_model
from pydantic_core import to_json, to_jsonable_python
from sqlalchemy import JSON, Column, MetaData, Table, Text, select
from sqlalchemy.ext.asyncio import AsyncConnection, AsyncSession

from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import Conflict
from modyard_chassis.runtime import Runtime
from modyard_chassis.settings.base import AnySettings
from modyard_chassis.web.dependencies import Admin, RuntimeDep
from modyard_contracts.accounts import Identity
from modyard_contracts.audit import ActionTaken

_TTL = 1
"""In seconds. Other replicas can use the old value for this long."""


def settings_table(metadata: MetaData) -> Table:
    """Call this once in the `tables.py` of a service that uses `StoredSettings`. Its areas share the table."""
    return Table("settings", metadata, Column("name", Text, primary_key=True), Column("value", JSON, nullable=False))


_SETTINGS = settings_table(MetaData())


class StoredSettings(Generic[AnySettings]):
    """One area of settings. Values are checked by their fields' annotations, not by the class's validator methods."""

    def __init__(
        self,
        area: str,
        kind: type[AnySettings],
        *names: str,
        on_change: Callable[[Transaction, Identity, AnySettings, AnySettings], Awaitable[None]] | None = None,
    ) -> None:
        """`on_change` gets the admin, the old settings and the new ones. It raises a Problem to refuse the change."""
        self._area, self._kind, self._names, self._on_change = area, kind, names, on_change
        self._title = area.title().replace("-", "")
        fields: dict[str, Any] = {
            name: (kind.model_fields[name].annotation, copy(kind.model_fields[name])) for name in names
        }
        self._values = create_model(f"{self._title}Values", __config__=ConfigDict(extra="forbid"), **fields)
        self._cache: WeakKeyDictionary[Runtime, tuple[float, AnySettings]] = WeakKeyDictionary()
        self._changed_at = 0.0

    async def read(self, runtime: Runtime, session: AsyncSession | AsyncConnection | None = None) -> AnySettings:
        """Return the service's settings, with this area's stored values applied.

        If you hold a connection, pass it. Requests that each wait for a second one can use up the pool.
        """
        started = monotonic()
        read_at, settings = self._cache.get(runtime, (0.0, None))
        if settings is None or read_at <= self._changed_at or started - read_at >= _TTL:
            if session is None:
                async with runtime.db.connect() as connection:
                    settings = await self._load(runtime, connection)
            else:
                settings = await self._load(runtime, session)
            self._cache[runtime] = (started, settings)
        return settings

    def locked(self, runtime: Runtime) -> dict[str, str]:
        """Return the settings that the environment fixes, each with its variable."""
        given = runtime.get(self._kind).model_fields_set
        return {name: f"MODYARD_{name.upper()}" for name in self._names if name in given}

    async def change(self, runtime: Runtime, admin: Identity, values: Mapping[str, Any]) -> AnySettings:
        async with runtime.db.write() as transaction:
            settings = await self.store(runtime, transaction, admin, values)
        self.clear_cache()
        return settings

    async def store(
        self, runtime: Runtime, transaction: Transaction, admin: Identity, values: Mapping[str, Any]
    ) -> AnySettings:
        """Store and log validated values, as part of a larger transaction. Call `clear_cache` after the commit."""
        old = await self._load(runtime, transaction)
        changes = {name: value for name, value in values.items() if value != getattr(old, name)}
        for name, variable in self.locked(runtime).items():
            if name in changes:
                detail = f"This is set by {variable}. Ask the portal's operator to change or remove it."
                raise Conflict("setting_locked", detail, field=name)
        if not changes:
            return old
        new = old.model_copy(update=changes)
        if self._on_change:
            await self._on_change(transaction, admin, old, new)
        # Sorted, so that concurrent changes lock their rows in the same order.
        for name, value in sorted(changes.items()):
            # In a list, because SQLite converts a bare JSON number, and rounds a large one.
            insert = transaction.upsert(_SETTINGS).values(name=name, value=[to_jsonable_python(value)])
            await transaction.execute(
                insert.on_conflict_do_update(index_elements=["name"], set_={"value": insert.excluded.value})
            )
        detail = "; ".join(
            f"{name}: {_as_text(getattr(old, name))} → {_as_text(value)}" for name, value in changes.items()
        )
        transaction.emit(ActionTaken.by(admin, "settings.changed", self._area, detail))
        return new

    def clear_cache(self) -> None:
        self._changed_at = monotonic()

    def build_router(self, dependencies: Sequence[Any] = ()) -> APIRouter:
        """`dependencies` are checked before a change, in addition to the admin's role."""
        router = APIRouter(prefix=f"/api/v1/settings/{self._area}", tags=["Settings"])
        values: Any = self._values
        locked = Field(description="The settings that the environment fixes, each with its variable.")
        area = create_model(f"{self._title}SettingsArea", values=(values, ...), locked=(dict[str, str], locked))

        def describe(runtime: Runtime, settings: AnySettings, response: Response) -> BaseModel:
            response.headers["Cache-Control"] = "no-store"
            return area(values={name: getattr(settings, name) for name in self._names}, locked=self.locked(runtime))

        name = f"{self._area.replace('-', '_')}_settings"

        @router.get("", name=f"get_{name}", response_model=area)
        async def get_area(_: Admin, runtime: RuntimeDep, response: Response) -> BaseModel:
            """Get the settings of this area. For admins."""
            async with runtime.db.connect() as connection:
                return describe(runtime, await self._load(runtime, connection), response)

        @router.patch("", name=f"change_{name}", response_model=area, dependencies=dependencies)
        async def change_area(body: values, admin: Admin, runtime: RuntimeDep, response: Response) -> BaseModel:
            """Change the settings that the body names. For admins. Every replica follows within 2 seconds."""
            return describe(runtime, await self.change(runtime, admin, _given(body)), response)

        return router

    async def _load(self, runtime: Runtime, session: AsyncSession | AsyncConnection) -> AnySettings:
        names = set(self._names) - self.locked(runtime).keys()
        rows = await session.execute(select(_SETTINGS).where(_SETTINGS.c.name.in_(names)))
        stored = self._values.model_validate({row.name: row.value[0] for row in rows})
        return runtime.get(self._kind).model_copy(update=_given(stored))


def _given(values: BaseModel) -> dict[str, Any]:
    return {name: value for name, value in values if name in values.model_fields_set}


def _as_text(value: object) -> str:
    return to_json(value).decode().strip('"')
