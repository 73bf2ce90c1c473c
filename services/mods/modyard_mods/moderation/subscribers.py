from modyard_chassis.runtime import Runtime
from modyard_contracts.audit import ActionTaken
from modyard_mods.moderation.tables import LogEntry


async def store_action(runtime: Runtime, action: ActionTaken) -> None:
    """Add another service's action to the audit log. A redelivered event is ignored."""
    async with runtime.db.write() as transaction:
        await transaction.execute(transaction.upsert(LogEntry).values(**action.model_dump()).on_conflict_do_nothing())
