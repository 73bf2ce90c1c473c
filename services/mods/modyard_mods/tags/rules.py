"""Keeping the list. Letter case sets no two tags apart, and a change reaches every mod that carries the tag."""

from collections.abc import Sequence
from typing import Annotated

from pydantic import Field
from sqlalchemy import delete, select, update
from sqlalchemy.exc import IntegrityError

from modyard_chassis.database import Transaction
from modyard_chassis.problems import Conflict, FieldError, Invalid, NotFound
from modyard_chassis.text import Line
from modyard_mods.tables import Mod, ModTag, Tag

TagName = Annotated[Line, Field(min_length=1, max_length=64)]


async def listed_tags(transaction: Transaction, names: Sequence[str] | None) -> list[str] | None:
    """The tags as the list spells them. Call it before locking the mod: `rename` takes its locks in that order."""
    if names is None:
        return None
    query = select(Tag.folded, Tag.name).where(Tag.folded.in_([name.casefold() for name in names]))
    known = {row.folded: row.name for row in await transaction.execute(query.with_for_update(read=True))}
    if unknown := [
        FieldError(field=f"tags.{index}", detail=f"There is no tag '{name}'. Choose from the list at /api/v1/tags.")
        for index, name in enumerate(names)
        if name.casefold() not in known
    ]:
        raise Invalid("tag_unknown", unknown[0].detail, errors=unknown)
    return list(known.values())


async def add(transaction: Transaction, name: str, description: str, group: str | None) -> Tag:
    tag = Tag(name=name, folded=name.casefold(), description=description, group=group)
    transaction.add(tag)
    await _save(transaction, name)
    return tag


async def locked(transaction: Transaction, name: str) -> Tag:
    tag = await transaction.scalar(select(Tag).where(Tag.folded == name.casefold()).with_for_update())
    if tag is None:
        raise NotFound("tag_not_found", "There is no such tag.")
    return tag


async def rename(transaction: Transaction, tag: Tag, name: str) -> None:
    await _replace_on_mods(transaction, tag.name, name)
    tag.name, tag.folded = name, name.casefold()
    await _save(transaction, name)


async def remove(transaction: Transaction, tag: Tag) -> None:
    await _replace_on_mods(transaction, tag.name, None)
    await transaction.execute(delete(Tag).where(Tag.name == tag.name))


async def _replace_on_mods(transaction: Transaction, old: str, new: str | None) -> None:
    """The foreign key sees to `mod_tags`. The revision goes up, so that an editor that is open hears of it."""
    carrying = Mod.id.in_(select(ModTag.mod_id).where(ModTag.tag == old))
    query = select(Mod.id, Mod.tag_names, Mod.revision).where(carrying).order_by(Mod.id).with_for_update()
    changes = [
        {
            "id": mod.id,
            "revision": mod.revision + 1,
            "tag_names": sorted(filter(None, (new if tag == old else tag for tag in mod.tag_names)), key=str.casefold),
        }
        for mod in await transaction.execute(query)
    ]
    if changes:
        await transaction.execute(update(Mod), changes)


async def _save(transaction: Transaction, name: str) -> None:
    try:
        await transaction.flush()
    except IntegrityError:
        raise Conflict("tag_exists", f"There is a tag '{name}' already. Choose another name.", field="name") from None
