"""Element ids. Other mods require a mod by its element id, which is also the folder that it is installed in."""

import re
from collections.abc import Collection
from itertools import count

from sqlalchemy import select, update
from sqlalchemy.exc import IntegrityError

from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import Conflict
from modyard_mods.names import is_windows_device_name
from modyard_mods.tables import Mod

_ELEMENT_ID = re.compile(r"[A-Za-z0-9_-]+(\.[A-Za-z0-9_]+)+")


def validate_element_id(element_id: str) -> str:
    if not _ELEMENT_ID.fullmatch(element_id):
        raise ValueError("Write a type, a dot and a path, like mod.my_mod. The path has letters, digits, _ and dots")
    if device := next(filter(is_windows_device_name, element_id.split(".")), None):
        raise ValueError(f"Windows does not allow a folder called {device}. Choose another word")
    return element_id


def default_element_id(slug: str, taken: Collection[str] = ()) -> str:
    """Derive an id from the slug, and number it if another mod already has it."""
    base = f"mod.{slug.replace('-', '_')}"
    return next(each for each in (base if n == 1 else f"{base}_{n}" for n in count(1)) if each not in taken)


async def find_free_element_id(transaction: Transaction, slug: str) -> str:
    base = default_element_id(slug)
    similar_ids = select(Mod.element_key).where(Mod.element_key >= base, Mod.element_key < f"{base}~")
    return default_element_id(slug, set(await transaction.scalars(similar_ids)))


async def change_element_id(transaction: Transaction, mod: Mod, new_id: str | None) -> None:
    if new_id is None or new_id == mod.element_id:
        return
    if mod.element_frozen:
        detail = f"A release of this mod has been public, so other mods and players rely on the id {mod.element_id}."
        raise Conflict("element_id_frozen", detail, field="element_id")
    try:
        await transaction.execute(update(Mod).where(Mod.id == mod.id).values(element_key=new_id.lower()))
    except IntegrityError:
        raise Conflict("element_id_taken", f"{new_id} is taken. Choose another id.", field="element_id") from None
    mod.element_id = new_id
