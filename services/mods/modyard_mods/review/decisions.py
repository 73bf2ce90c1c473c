"""What a reviewer can do with a submission. Each action holds the mod's lock, as an edit does."""

from dataclasses import dataclass
from datetime import timedelta
from uuid import UUID

from sqlalchemy import select

from modyard_chassis.database.columns import now
from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import Conflict
from modyard_contracts.accounts import Identity
from modyard_contracts.mods import SubmissionDecided
from modyard_mods.editing.files import files_replaced_by, renumber_replaced_release
from modyard_mods.moderation.audit_log import log_mod_action
from modyard_mods.review.queries import submission_not_found
from modyard_mods.revisions import record_revision
from modyard_mods.tables import File, Mod, ReviewState


@dataclass(frozen=True)
class LockedFile:
    """A file that a reviewer is acting on, with its mod locked."""

    transaction: Transaction
    reviewer: Identity
    mod: Mod
    file: File

    def log(self, action: str, detail: str = "") -> None:
        log_mod_action(self.transaction, self.reviewer, action, self.mod, self.file.label, detail)


async def lock_submission(transaction: Transaction, reviewer: Identity, file_id: UUID) -> LockedFile:
    """Refuse a submission that another reviewer has claimed. A reviewer can decide without claiming first."""
    mod_id = select(File.mod_id).where(File.id == file_id).scalar_subquery()
    mod = await transaction.scalar(select(Mod).where(Mod.id == mod_id).with_for_update())
    file = next((each for each in mod.files if each.id == file_id and each.submitted_at), None) if mod else None
    if mod is None or file is None:
        raise submission_not_found()
    if file.claimed_until and file.claimed_until > now() and file.claimed_by != reviewer.username:
        detail = f"{file.claimed_by} has claimed this until {file.claimed_until:%H:%M} UTC. Take another one."
        raise Conflict("submission_claimed", detail)
    return LockedFile(transaction, reviewer, mod, file)


def claim(locked: LockedFile, lease: timedelta) -> None:
    """Claiming again renews the lease."""
    if locked.file.claimed_by != locked.reviewer.username:
        locked.log("submission.claimed")
    locked.file.claimed_by, locked.file.claimed_until = locked.reviewer.username, now() + lease


def release_claim(locked: LockedFile) -> None:
    locked.file.claimed_by = locked.file.claimed_until = None


async def approve(locked: LockedFile) -> None:
    for old in files_replaced_by(locked.file, locked.mod):
        old.archived_at = now()
    renumber_replaced_release(locked.mod, locked.file)
    locked.file.review = ReviewState.APPROVED
    locked.mod.updated_at = now()
    await _record_decision(locked, "submission.approved")


async def refuse(locked: LockedFile, reason: str) -> None:
    locked.file.review, locked.file.refusal = ReviewState.REFUSED, reason
    await _record_decision(locked, "submission.refused")


async def _record_decision(locked: LockedFile, action: str) -> None:
    locked.log(action, locked.file.refusal or "")
    state = await record_revision(locked.transaction, locked.mod)
    approved = locked.file.review == ReviewState.APPROVED
    locked.transaction.emit(SubmissionDecided(mod=state, file_id=locked.file.id, approved=approved))
