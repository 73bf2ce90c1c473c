"""Writing to the audit log, which records uploads, review decisions, deletions, restores and all that admins do."""

from modyard_chassis.database.engine import Transaction
from modyard_contracts.accounts import Identity
from modyard_contracts.audit import ActionTaken
from modyard_mods.moderation.tables import LogEntry
from modyard_mods.tables import Mod


def log_mod_action(
    transaction: Transaction, actor: Identity | None, action: str, mod: Mod, part: str = "", detail: str = ""
) -> None:
    """`part` names the part of the mod, such as a file, when the action did not concern the whole mod."""
    subject = f"{mod.title}: {part}" if part else mod.title
    log_action(transaction, ActionTaken.by(actor, action, subject, detail, mod.id))


def log_action(transaction: Transaction, action: ActionTaken) -> None:
    transaction.add(LogEntry(**action.model_dump()))
