"""Adding, renaming and removing labels. Names ignore case, and a change is applied to every mod that has the label."""

from collections.abc import Sequence

from sqlalchemy import select
from sqlalchemy.exc import IntegrityError

from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import Conflict, FieldError, Invalid, NotFound
from modyard_mods.catalogue import facets
from modyard_mods.labels.propagation import replace_on_mods
from modyard_mods.labels.tables import Label, LabelKind

_LIST_URLS = {LabelKind.TAG: "/api/v1/tags", LabelKind.GAME_VERSION: "/api/v1/game-versions"}


async def resolve_labels(transaction: Transaction, kind: LabelKind, names: Sequence[str], field: str) -> list[str]:
    """Return the labels as the admins' list spells them, and refuse unknown ones.

    Call this before locking the mod: `rename_label` takes its locks in that order, so the two cannot deadlock.
    """
    query = select(Label.facet, Label.name).where(Label.facet.in_([facets.facet_key(kind, name) for name in names]))
    known = {row.facet: row.name for row in await transaction.execute(query.with_for_update(read=True))}
    advice = f"Choose one from {_LIST_URLS[kind]}, or ask an admin to add it there."
    if unknown := [
        FieldError(field=f"{field}.{index}", detail=f"There is no {kind.display_name} '{name}'. {advice}")
        for index, name in enumerate(names)
        if facets.facet_key(kind, name) not in known
    ]:
        raise Invalid(f"{kind}_unknown", unknown[0].detail, errors=unknown)
    return kind.sort_names(known.values())


async def add_label(
    transaction: Transaction, kind: LabelKind, name: str, description: str = "", group: str | None = None
) -> Label:
    label = Label(facet=facets.facet_key(kind, name), kind=kind, name=name, description=description, group=group)
    transaction.add(label)
    await _flush_unique_name(transaction, kind, name)
    return label


async def lock_label(transaction: Transaction, kind: LabelKind, name: str) -> Label:
    label = await transaction.scalar(select(Label).where(Label.facet == facets.facet_key(kind, name)).with_for_update())
    if label is None:
        raise NotFound(f"{kind}_not_found", f"There is no such {kind.display_name}.")
    return label


async def rename_label(transaction: Transaction, label: Label, name: str) -> None:
    kind, old_name, old_facet = LabelKind(label.kind), label.name, label.facet
    if name != old_name:
        label.name, label.facet = name, facets.facet_key(kind, name)
        await _flush_unique_name(transaction, kind, name)
        await replace_on_mods(transaction, kind, old_name, name)
        await facets.replace_facet(transaction, old_facet, label.facet)


async def remove_label(transaction: Transaction, label: Label) -> None:
    await replace_on_mods(transaction, LabelKind(label.kind), label.name, None)
    await facets.replace_facet(transaction, label.facet, None)
    await transaction.delete(label)


async def _flush_unique_name(transaction: Transaction, kind: LabelKind, name: str) -> None:
    try:
        await transaction.flush()
    except IntegrityError:
        detail = f"There is a {kind.display_name} '{name}' already. Choose another name."
        raise Conflict(f"{kind}_exists", detail, field="name") from None
