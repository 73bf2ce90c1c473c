"""Creating folders and files in the tree."""

from uuid import uuid4

from modyard_chassis.database.engine import Transaction
from modyard_folders.permissions.policy import ItemAccess
from modyard_folders.permissions.rights import SignedInRequester
from modyard_folders.public.exposure import record_addition
from modyard_folders.tables import Item, ItemKind
from modyard_folders.tree.limits import require_capacity, require_depth
from modyard_folders.tree.names import fold_name, require_free_name


async def add_folder(transaction: Transaction, requester: SignedInRequester, parent: ItemAccess, name: str) -> Item:
    require_depth(parent.depth + 1)
    await require_capacity(transaction, parent, 1)
    folder = await add_item(transaction, requester, parent.item, "folder", name)
    folder.sole_creator_id = requester.user.id
    await record_addition(transaction, requester, parent, folder.id, "added")
    return folder


async def add_item(
    transaction: Transaction, requester: SignedInRequester, folder: Item, kind: ItemKind, name: str
) -> Item:
    await require_free_name(transaction, requester, folder.id, kind, name)
    item = Item(id=uuid4(), parent_id=folder.id, owner_id=folder.owner_id, kind=kind, name=name, key=fold_name(name))
    transaction.add(item)
    await transaction.flush()
    return item
