"""NEW"""

from uuid import UUID

from sqlalchemy import delete, update

from modyard_chassis.runtime import Runtime
from modyard_contracts.accounts import AccountClosed
from modyard_contracts.groups import GroupDisbanded
from modyard_folders.jobs import delete_unused_contents
from modyard_folders.tables import Grant, RemovedPrincipal, Root, Version
from modyard_folders.tree.deletion import delete_subtree
from modyard_folders.tree.lock import tree_transaction


async def on_account_closed(runtime: Runtime, closed: AccountClosed) -> None:
    await _remove_principal(runtime, closed.user_id)


async def on_group_disbanded(runtime: Runtime, disbanded: GroupDisbanded) -> None:
    await _remove_principal(runtime, disbanded.group_id)


async def _remove_principal(runtime: Runtime, party_id: UUID) -> None:
    async with tree_transaction(runtime) as transaction:
        await transaction.execute(
            transaction.upsert(RemovedPrincipal).values(party_id=party_id).on_conflict_do_nothing()
        )
        if root := await transaction.get(Root, party_id):
            await delete_subtree(transaction, root.folder_id)
        await transaction.execute(delete(Grant).where(Grant.party_id == party_id))
        await transaction.execute(update(Version).where(Version.author_id == party_id).values(author=None))
    runtime.wake(delete_unused_contents)
