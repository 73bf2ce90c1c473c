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
from modyard_mods.editing.files import superseded_by
from modyard_mods.moderation.log import note
from modyard_mods.review.queue import no_such_submission
from modyard_mods.revisions import record
from modyard_mods.tables import File, Mod, Review


@dataclass(frozen=True)
class InHand:
    transaction: Transaction
    reviewer: Identity
    mod: Mod
    file: File

    def note(self, action: str, detail: str = "") -> None:
        note(self.transaction, self.reviewer, action, self.mod, self.file.label, detail)


async def take_in_hand(transaction: Transaction, reviewer: Identity, submission: UUID) -> InHand:
    """One that nobody else has a claim on. It need not be claimed to be decided."""
    of_file = select(File.mod_id).where(File.id == submission).scalar_subquery()
    mod = await transaction.scalar(select(Mod).where(Mod.id == of_file).with_for_update())
    file = next((each for each in mod.files if each.id == submission and each.submitted_at), None) if mod else None
    if mod is None or file is None:
        raise no_such_submission()
    if file.claimed_until and file.claimed_until > now() and file.claimed_by != reviewer.username:
        detail = f"{file.claimed_by} has claimed this until {file.claimed_until:%H:%M} UTC. Take another one."
        raise Conflict("submission_claimed", detail)
    return InHand(transaction, reviewer, mod, file)


def claim(item: InHand, lease: timedelta) -> None:
    """Claiming again renews the lease."""
    if item.file.claimed_by != item.reviewer.username:
        item.note("submission.claimed")
    item.file.claimed_by, item.file.claimed_until = item.reviewer.username, now() + lease


def give_back(item: InHand) -> None:
    item.file.claimed_by = item.file.claimed_until = None


async def approve(item: InHand) -> None:
    for old in superseded_by(item.file, item.mod):
        old.archived_at = now()
    item.file.review = Review.APPROVED
    item.mod.updated_at = now()
    await _decided(item, "submission.approved")


async def refuse(item: InHand, reason: str) -> None:
    item.file.review, item.file.refusal = Review.REFUSED, reason
    await _decided(item, "submission.refused")


async def _decided(item: InHand, action: str) -> None:
    item.note(action, item.file.refusal or "")
    state = await record(item.transaction, item.mod)
    approved = item.file.review == Review.APPROVED
    item.transaction.emit(SubmissionDecided(mod=state, file_id=item.file.id, approved=approved))
