"""Decides which files must wait, whenever an edit or a restore could put a file in front of players."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from uuid import UUID

from modyard_chassis.database.engine import Transaction
from modyard_chassis.runtime import Runtime
from modyard_contracts.accounts import Identity
from modyard_contracts.uploads import Purpose
from modyard_mods.releases.rules import group_by_release
from modyard_mods.review.holds import find_held
from modyard_mods.review.policy import Trust, load_trust
from modyard_mods.review.stored_settings import REVIEW_SETTINGS
from modyard_mods.tables import File, Mod, Release, ReviewState


@dataclass(frozen=True)
class Gate:
    trust: Trust
    held: Collection[str]
    placed: Collection[tuple[UUID, Release | None]]
    """The files that the mod had before the change, each with its release."""
    reappears: bool
    """Whether the whole mod is being published, restored or moved to another game."""

    def screen(self, mod: Mod, uploads: Collection[File] = ()) -> list[File]:
        """Return those of the uploads that skip review. Other files that must wait are put back in review."""
        candidates = set(uploads)
        passed = []
        for files in group_by_release(mod.live_files(Purpose.RESOURCE)).values():
            new = {file for file in files if (file.id, file.release) not in self.placed}
            if any(file.review != ReviewState.REFUSED for file in new):
                _resubmit_refused(files)
            _requeue_moved(files, new)
            approved = [file for file in files if file.review == ReviewState.APPROVED]
            returning = [file for file in approved if file.was_public and (self.reappears or file in new)]
            unseen = [file for file in approved if not file.was_public] + [file for file in files if file in candidates]
            if self._has_held(returning):
                waiting = returning + unseen
            elif self.trust is Trust.RESTRICTED or self._has_held(unseen) or self._is_incomplete(files, candidates):
                waiting = unseen
            else:
                waiting = []
                passed += [file for file in files if file in candidates]
            for file in waiting:
                file.review, file.decided_with = ReviewState.WAITING, None
        return passed

    def _has_held(self, files: Iterable[File]) -> bool:
        return any(file.sha256 in self.held for file in files)

    def _is_incomplete(self, files: list[File], candidates: Collection[File]) -> bool:
        """Whether the release would become public without some of its files."""
        states = {file.review for file in files if file not in candidates}
        is_public = any(file.was_public and file.review == ReviewState.APPROVED for file in files)
        was_refused = ReviewState.REFUSED in states and not is_public and self.trust is not Trust.EXEMPT
        return was_refused or ReviewState.WAITING in states


async def load_gate(
    runtime: Runtime, transaction: Transaction, user: Identity, mod: Mod, hashes: Iterable[str] = (), *, reappears: bool
) -> Gate:
    """Call this before the mod's files change. `hashes` are those of the uploads that will be added."""
    trust = await load_trust(transaction, (await REVIEW_SETTINGS.read(runtime, transaction)).review, user)
    held = set() if trust is Trust.EXEMPT else await find_held(transaction, mod, hashes)
    return Gate(trust, held, {(file.id, file.release) for file in mod.live_files(Purpose.RESOURCE)}, reappears)


def _resubmit_refused(files: list[File]) -> None:
    """Files that were refused together return with a correction, which would otherwise become public alone."""
    for file in files:
        if file.review == ReviewState.REFUSED and file.decided_with:
            file.review, file.refusal = ReviewState.WAITING, None


def _requeue_moved(files: list[File], new: Collection[File]) -> None:
    """A file that moves in beside others counts as added now, so that a decision on those does not cover it unseen."""
    if any(file.submitted_at and file not in new for file in files):
        for file in new:
            file.leave_queue()
