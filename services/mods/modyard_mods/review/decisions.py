"""What a reviewer can do with a submission. Each action holds the mod's lock, as an edit does.

A claim or a decision names one file, and applies to all the files of its release that are in the queue.
"""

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
from modyard_mods.editing.manifests import load_listed_labels, read_compatibility, update_compatibility
from modyard_mods.moderation.audit_log import log_mod_action
from modyard_mods.review.holds import lift_after_approval, place_holds
from modyard_mods.review.queries import submission_not_found
from modyard_mods.review.schemas import build_fingerprint
from modyard_mods.review.tables import HoldCause
from modyard_mods.revisions import record_revision
from modyard_mods.tables import File, Mod, ReviewState


@dataclass(frozen=True)
class LockedFile:
    """A file that a reviewer is acting on, with its mod locked."""

    transaction: Transaction
    reviewer: Identity
    mod: Mod
    file: File

    @property
    def queued(self) -> list[File]:
        """The files of its release that are in the queue."""
        return [each for each in self.mod.live_files() if each.release is self.file.release and each.submitted_at]

    @property
    def was_decided_along(self) -> bool:
        """Whether a decision on another file covered it. A program that takes each file in turn gets no error then."""
        return self.file.review != ReviewState.WAITING and self.file.decided_with not in (None, self.file.id)

    def log(self, action: str, detail: str = "", file: File | None = None) -> None:
        log_mod_action(self.transaction, self.reviewer, action, self.mod, (file or self.file).label, detail)


async def lock_submission(transaction: Transaction, reviewer: Identity, file_id: UUID) -> LockedFile:
    """Refuse a submission that another reviewer has claimed. A reviewer can decide without claiming first."""
    return _check_queued(await _lock_file(transaction, reviewer, file_id))


async def claim(transaction: Transaction, reviewer: Identity, file_id: UUID, lease: timedelta) -> None:
    """Claiming again renews the lease."""
    locked = await _lock_file(transaction, reviewer, file_id)
    if locked.was_decided_along:
        return
    _check_queued(locked)
    if locked.file.claimed_by != locked.reviewer.username:
        locked.log("submission.claimed")
    until = now() + lease
    for file in locked.queued:
        file.claimed_by, file.claimed_until = locked.reviewer.username, until


def release_claim(locked: LockedFile) -> None:
    for file in locked.queued:
        file.claimed_by = file.claimed_until = None


async def approve(transaction: Transaction, reviewer: Identity, file_id: UUID, fingerprint: str | None) -> None:
    locked = await _lock_for_decision(transaction, reviewer, file_id, fingerprint, ReviewState.APPROVED)
    if locked is None:
        return
    mod, files = locked.mod, locked.queued
    for file in files:
        if not file.approved_early and (fingerprint or _was_seen_with(file, locked.file)):
            file.approved_early = True
            locked.log("submission.approved", file=file)
    if not all(file.approved_early for file in files):
        return
    compatibility = read_compatibility(mod)
    # Newest first, because a file that is back in review may be in the queue beside its own replacement.
    for file in sorted(files, key=lambda each: each.added_at, reverse=True):
        if file.archived_at is None:
            for old in files_replaced_by(file, mod):
                old.archived_at = now()
            renumber_replaced_release(mod, file)
        file.review = ReviewState.APPROVED
    update_compatibility(mod, compatibility, await load_listed_labels(transaction, mod.game))
    mod.updated_at = now()
    await lift_after_approval(transaction, mod, files)
    await _record_decision(locked, files)


async def refuse(
    transaction: Transaction, reviewer: Identity, file_id: UUID, fingerprint: str | None, reason: str
) -> None:
    locked = await _lock_for_decision(transaction, reviewer, file_id, fingerprint, ReviewState.REFUSED)
    if locked is None:
        return
    files = locked.queued
    for file in files:
        file.review, file.refusal = ReviewState.REFUSED, reason
        locked.log("submission.refused", reason, file)
    await place_holds(transaction, locked.mod, files, HoldCause.REFUSED, reason)
    await _record_decision(locked, files)


def _was_seen_with(file: File, named: File) -> bool:
    """Without a fingerprint, assume that the reviewer saw only the files queued no later than the named one.

    A file that was refused and has come back with a correction is never approved in passing.
    """
    if file is named:
        return True
    since = named.first_submitted_at
    return bool(file.submitted_at and since and file.submitted_at <= since) and file.decided_with is None


async def _lock_file(transaction: Transaction, reviewer: Identity, file_id: UUID) -> LockedFile:
    mod_id = select(File.mod_id).where(File.id == file_id).scalar_subquery()
    mod = await transaction.scalar(select(Mod).where(Mod.id == mod_id).with_for_update())
    file = next((each for each in mod.files if each.id == file_id), None) if mod else None
    if mod is None or file is None:
        raise submission_not_found()
    return LockedFile(transaction, reviewer, mod, file)


def _check_queued(locked: LockedFile) -> LockedFile:
    if not locked.file.submitted_at:
        raise submission_not_found()
    for file in locked.queued:
        if file.claimed_until and file.claimed_until > now() and file.claimed_by != locked.reviewer.username:
            detail = f"{file.claimed_by} has claimed this until {file.claimed_until:%H:%M} UTC. Take another one."
            raise Conflict("submission_claimed", detail)
    return locked


async def _lock_for_decision(
    transaction: Transaction, reviewer: Identity, file_id: UUID, fingerprint: str | None, verdict: ReviewState
) -> LockedFile | None:
    """Return None if the file got this verdict along with another."""
    locked = await _lock_file(transaction, reviewer, file_id)
    if locked.was_decided_along and locked.file.review == verdict and not fingerprint:
        return None
    _check_queued(locked)
    if fingerprint and fingerprint != build_fingerprint(file.id for file in locked.queued):
        detail = "The author has changed this release's files since you loaded it. Look at them, and decide again."
        raise Conflict("submission_changed", detail)
    return locked


async def _record_decision(locked: LockedFile, files: list[File]) -> None:
    for file in files:
        file.decided_with = locked.file.id if len(files) > 1 else None
    state = await record_revision(locked.transaction, locked.mod)
    for file in files:
        approved = file.review == ReviewState.APPROVED
        locked.transaction.emit(SubmissionDecided(mod=state, file_id=file.id, approved=approved))
