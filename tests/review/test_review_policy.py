"""Whose uploads need review, under each value of MODYARD_REVIEW."""

from uuid import uuid4

from modyard_contracts.accounts import Identity, Scope
from modyard_contracts.uploads import ReadyUpload
from modyard_mods.access import lock_editable_mod
from modyard_mods.editing.edits import create_mod
from modyard_mods.editing.files import FileEdit
from modyard_mods.editing.schemas import FileAddition, FilesDiff, NewMod
from modyard_mods.editing.staging import StagedUpload
from modyard_mods.review.policy import load_trust
from modyard_mods.service import service
from modyard_mods.tables import ReviewState
from tests.harness.in_process import opened_service

AUTHOR, REVIEWER = (
    Identity(id=uuid4(), username=role, role=role, scopes=set(Scope)) for role in ("member", "reviewer")
)


async def test_an_author_is_new_until_a_zip_is_approved_and_again_while_a_mod_is_taken_down(tmp_path):
    upload = ReadyUpload(id=uuid4(), purpose="resource", filename="mod.zip", blob="", size=1, sha256="0" * 64)
    async with opened_service(service, tmp_path) as runtime:
        mod_id = await create_mod(runtime, AUTHOR, NewMod(title="First"))
        async with runtime.db.write() as transaction:

            async def policies_skipped_by(user):
                await transaction.flush()
                policies = ("all", "new-authors", "off")
                return {each for each in policies if (await load_trust(transaction, each, user)).skips_review}

            mod = await lock_editable_mod(transaction, str(mod_id), AUTHOR)
            diff = FilesDiff(add=[FileAddition(upload=upload.id)])
            FileEdit(mod, auto_approve=False).apply(diff, [StagedUpload(upload, uuid4(), "")])
            assert await policies_skipped_by(REVIEWER) == {"all", "new-authors", "off"}
            assert await policies_skipped_by(AUTHOR) == {"off"}
            mod.files[0].review = ReviewState.APPROVED
            assert await policies_skipped_by(AUTHOR) == {"new-authors", "off"}
            mod.takedown_reason = "Stolen"
            assert await policies_skipped_by(AUTHOR) == {"off"}
