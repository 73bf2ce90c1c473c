"""Handlers for the events that folders subscribes to."""

from uuid import UUID

from sqlalchemy import delete, update

from modyard_chassis.runtime import Runtime
from modyard_chassis.user_status import store_user_status
from modyard_contracts.accounts import AccountClosed, UserStatusChanged
from modyard_contracts.groups import GroupDisbanded
from modyard_folders.jobs import delete_unused_contents
from modyard_folders.tables import Grant, RemovedPrincipal, Root, Version
from modyard_folders.tree.deletion import delete_subtree
from modyard_folders.tree.lock import tree_transaction


async def on_account_closed(runtime: Runtime, event: AccountClosed) -> None:
    await _remove_principal(runtime, event.user_id)


async def on_group_disbanded(runtime: Runtime, event: GroupDisbanded) -> None:
    await _remove_principal(runtime, event.group_id)


async def on_user_status_changed(runtime: Runtime, event: UserStatusChanged) -> None:
    """Storing the status is enough, because every read applies it: see `permissions/withheld.py`."""
    await store_user_status(runtime.db, event)


async def _remove_principal(runtime: Runtime, principal_id: UUID) -> None:
    """Delete a user's or group's root folder and grants, and remove their name from the versions they added."""
    async with tree_transaction(runtime) as transaction:
        await transaction.execute(
            transaction.upsert(RemovedPrincipal).values(principal_id=principal_id).on_conflict_do_nothing()
        )
        if root := await transaction.get(Root, principal_id):
            await delete_subtree(transaction, root.folder_id)
        await transaction.execute(delete(Grant).where(Grant.principal_id == principal_id))
        await transaction.execute(update(Grant).where(Grant.granted_by_id == principal_id).values(granted_by=None))
        await transaction.execute(update(Version).where(Version.author_id == principal_id).values(author=None))
    runtime.wake(delete_unused_contents)
