"""An admin hides a mod, and only an admin can show it again."""

from modyard_chassis.database.engine import Transaction
from modyard_contracts.accounts import Identity
from modyard_contracts.uploads import Purpose
from modyard_mods.access import lock_editable_mod
from modyard_mods.moderation.audit_log import log_mod_action
from modyard_mods.review.holds import lift_after_reinstatement, place_holds
from modyard_mods.review.tables import HoldCause
from modyard_mods.revisions import record_revision


async def take_down(transaction: Transaction, admin: Identity, reference: str, reason: str) -> None:
    mod = await lock_editable_mod(transaction, reference, admin)
    mod.takedown_reason = reason
    # Removed files are held too, or an author could remove the offending file just in time.
    files = (file for file in mod.files if file.purpose == Purpose.RESOURCE)
    await place_holds(transaction, mod, files, HoldCause.TAKEN_DOWN, reason)
    log_mod_action(transaction, admin, "mod.taken-down", mod, detail=reason)
    await record_revision(transaction, mod)


async def reinstate(transaction: Transaction, admin: Identity, reference: str) -> None:
    mod = await lock_editable_mod(transaction, reference, admin)
    if mod.takedown_reason is not None:
        mod.takedown_reason = None
        await lift_after_reinstatement(transaction, mod)
        log_mod_action(transaction, admin, "mod.reinstated", mod)
        await record_revision(transaction, mod)
