"""Keeping a list. Letter case sets no two labels apart, and a change reaches every mod that carries the label."""

from collections.abc import Sequence
from typing import Annotated

from pydantic import Field
from sqlalchemy import select
from sqlalchemy.exc import IntegrityError

from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import Conflict, FieldError, Invalid, NotFound
from modyard_chassis.text.fields import Line
from modyard_mods.catalogue import facets
from modyard_mods.labels.carriers import replace_on_mods
from modyard_mods.tables import Kind, Label

LabelName = Annotated[Line, Field(min_length=1, max_length=64)]

_LISTED_AT = {Kind.TAG: "/api/v1/tags", Kind.GAME_VERSION: "/api/v1/game-versions"}


async def from_the_list(transaction: Transaction, kind: Kind, names: Sequence[str], field: str) -> list[str]:
    """The labels as the list spells them. Call it before locking the mod: `rename` takes its locks in that order."""
    query = select(Label.facet, Label.name).where(Label.facet.in_([facets.facet(kind, name) for name in names]))
    known = {row.facet: row.name for row in await transaction.execute(query.with_for_update(read=True))}
    advice = f"Choose one from {_LISTED_AT[kind]}, or ask an admin to add it there."
    if unknown := [
        FieldError(field=f"{field}.{index}", detail=f"There is no {kind.words} '{name}'. {advice}")
        for index, name in enumerate(names)
        if facets.facet(kind, name) not in known
    ]:
        raise Invalid(f"{kind}_unknown", unknown[0].detail, errors=unknown)
    return kind.in_order(known.values())


async def add(
    transaction: Transaction, kind: Kind, name: str, description: str = "", group: str | None = None
) -> Label:
    label = Label(facet=facets.facet(kind, name), kind=kind, name=name, description=description, group=group)
    transaction.add(label)
    await _save(transaction, kind, name)
    return label


async def locked(transaction: Transaction, kind: Kind, name: str) -> Label:
    label = await transaction.scalar(select(Label).where(Label.facet == facets.facet(kind, name)).with_for_update())
    if label is None:
        raise NotFound(f"{kind}_not_found", f"There is no such {kind.words}.")
    return label


async def rename(transaction: Transaction, label: Label, name: str) -> None:
    kind, old_name, old_facet = Kind(label.kind), label.name, label.facet
    if name != old_name:
        label.name, label.facet = name, facets.facet(kind, name)
        await _save(transaction, kind, name)
        await replace_on_mods(transaction, kind, old_name, name)
        await facets.replace(transaction, old_facet, label.facet)


async def remove(transaction: Transaction, label: Label) -> None:
    await replace_on_mods(transaction, Kind(label.kind), label.name, None)
    await facets.replace(transaction, label.facet, None)
    await transaction.delete(label)


async def _save(transaction: Transaction, kind: Kind, name: str) -> None:
    try:
        await transaction.flush()
    except IntegrityError:
        detail = f"There is a {kind.words} '{name}' already. Choose another name."
        raise Conflict(f"{kind}_exists", detail, field="name") from None
