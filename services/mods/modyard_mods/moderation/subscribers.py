from modyard_chassis.runtime import Runtime
from modyard_contracts.audit import ActionTaken
from modyard_mods.moderation.tables import LogEntry


async def store_action(runtime: Runtime, taken: ActionTaken) -> None:
    async with runtime.db.write() as transaction:
        await transaction.execute(transaction.upsert(LogEntry).values(**taken.model_dump()).on_conflict_do_nothing())
