"""What a reviewer can do with a submission. Each call takes the mod's lock, as an edit does."""

from dataclasses import dataclass
from datetime import timedelta
from uuid import UUID

from sqlalchemy import select

from modyard_chassis.database.columns import now
from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import Conflict
from modyard_contracts.accounts import Identity
from modyard_contracts.mods import SubmissionDecided
from modyard_mods.editing.files import files_replaced_by
from modyard_mods.moderation.audit_log import log_mod_action
from modyard_mods.review.queries import submission_not_found
from modyard_mods.revisions import record_revision
from modyard_mods.tables import File, Mod, ReviewState


@dataclass(frozen=True)
class LockedFile:
    transaction: Transaction
    reviewer: Identity
    mod: Mod
    file: File

    def note(self, action: str, detail: str = "") -> None:
        log_mod_action(self.transaction, self.reviewer, action, self.mod, self.file.label, detail)


async def lock_submission(transaction: Transaction, reviewer: Identity, submission: UUID) -> LockedFile:
    """One that nobody else has a claim on. It need not be claimed to be decided."""
    of_file = select(File.mod_id).where(File.id == submission).scalar_subquery()
    mod = await transaction.scalar(select(Mod).where(Mod.id == of_file).with_for_update())
    file = next((each for each in mod.files if each.id == submission and each.submitted_at), None) if mod else None
    if mod is None or file is None:
        raise submission_not_found()
    if file.claimed_until and file.claimed_until > now() and file.claimed_by != reviewer.username:
        detail = f"{file.claimed_by} has claimed this until {file.claimed_until:%H:%M} UTC. Take another one."
        raise Conflict("submission_claimed", detail)
    return LockedFile(transaction, reviewer, mod, file)


def claim(item: LockedFile, lease: timedelta) -> None:
    """Claiming again renews the lease."""
    if item.file.claimed_by != item.reviewer.username:
        item.note("submission.claimed")
    item.file.claimed_by, item.file.claimed_until = item.reviewer.username, now() + lease


def release_claim(item: LockedFile) -> None:
    item.file.claimed_by = item.file.claimed_until = None


async def approve(item: LockedFile) -> None:
    for old in files_replaced_by(item.file, item.mod):
        old.archived_at = now()
    item.file.review = ReviewState.APPROVED
    item.mod.updated_at = now()
    await _record_decision(item, "submission.approved")


async def refuse(item: LockedFile, reason: str) -> None:
    item.file.review, item.file.refusal = ReviewState.REFUSED, reason
    await _record_decision(item, "submission.refused")


async def _record_decision(item: LockedFile, action: str) -> None:
    item.note(action, item.file.refusal or "")
    state = await record_revision(item.transaction, item.mod)
    approved = item.file.review == ReviewState.APPROVED
    item.transaction.emit(SubmissionDecided(mod=state, file_id=item.file.id, approved=approved))
