"""Refusals and takedowns from before there were holds count after the upgrade."""

from importlib import import_module
from uuid import uuid4

from alembic.operations import Operations
from alembic.runtime.migration import MigrationContext
from pydantic_core import from_json
from sqlalchemy import select, update

from modyard_contracts.accounts import Identity, Scope
from modyard_contracts.uploads import ReadyUpload
from modyard_mods.editing.edits import create_mod
from modyard_mods.editing.files import FileEdit
from modyard_mods.editing.schemas import FileAddition, FilesDiff, NewMod
from modyard_mods.editing.staging import StagedUpload
from modyard_mods.moderation.takedowns import take_down
from modyard_mods.review import decisions
from modyard_mods.review.queries import list_releases
from modyard_mods.review.schemas import QueueFilters
from modyard_mods.review.tables import Hold
from modyard_mods.revisions import record_revision, refresh_stale_mods
from modyard_mods.service import service
from modyard_mods.tables import File, Mod
from tests.harness.in_process import opened_service

ADMIN, STUCK, FORGIVEN, THIEF = (
    Identity(id=uuid4(), username=f"user{number}", role="member" if number else "admin", scopes=set(Scope))
    for number in range(4)
)


async def add_file(runtime, mod_id, name, *, skips_review=False, loader=None):
    upload = ReadyUpload(id=uuid4(), purpose="resource", filename=f"{name}.zip", blob="", size=1, sha256=name * 64)
    async with runtime.db.write() as transaction:
        mod = await transaction.get_one(Mod, mod_id)
        edit = FileEdit(mod, skips_review)
        edit.apply(FilesDiff(add=[FileAddition(upload=upload.id)]), [StagedUpload(upload, uuid4(), "")])
        [file] = edit.added
        if loader:
            name, version = loader
            file.manifest = {"native_id": None, "kind": "mod", "loaders": [name], "game_version_ranges": [version]}
            file.release.loaders = [*file.release.loaders, name]
            file.release.game_versions = [*file.release.game_versions, version]
        mod.published = True
        await record_revision(transaction, mod)
    return file.id


def migrate_again(connection):
    with Operations.context(MigrationContext.configure(connection)) as op:
        for table in ("settings", "review_levels", "review_holds"):
            op.drop_table(table)
        for column in ("first_submitted_at", "decided_with", "approved_early"):
            op.execute(f"ALTER TABLE files DROP COLUMN {column}")
        import_module("modyard_mods.migrations.0004_add_review_holds").upgrade()


async def test_an_upgrade_holds_what_was_refused_or_taken_down(tmp_path, database_url):
    async with opened_service(service, tmp_path, database_url) as runtime:

        async def act(action, *arguments):
            async with runtime.db.write() as transaction:
                await action(transaction, ADMIN, *arguments)

        stuck, forgiven, stolen = [
            await create_mod(runtime, by, NewMod(title="Mod")) for by in (STUCK, FORGIVEN, THIEF)
        ]
        await act(decisions.refuse, await add_file(runtime, stuck, "a", loader=("quilt", "1.20")), None, "Harmful")
        await add_file(runtime, stuck, "b", skips_review=True, loader=("fabric", "1.21"))
        await act(decisions.refuse, refused := await add_file(runtime, forgiven, "c"), None, "Broken")
        await act(decisions.approve, await add_file(runtime, forgiven, "d"), None)
        await add_file(runtime, stolen, "e", skips_review=True)
        await act(take_down, str(stolen), "Stolen")
        first, _ = [await add_file(runtime, forgiven, name) for name in "f0"]
        async with runtime.db.write() as transaction:
            await transaction.execute(update(File).where(File.id == refused).values(archived_at=File.added_at))
            await (await transaction.connection()).run_sync(migrate_again)
        await refresh_stale_mods(runtime)

        async with runtime.db.read() as session:
            holds = await session.scalars(select(Hold).order_by(Hold.sha256))
            assert [(each.sha256[0], each.cause, each.reason, each.author_id, each.is_open) for each in holds] == [
                ("a", "refused", "Harmful", STUCK.id, True),
                ("c", "refused", "Broken", FORGIVEN.id, False),
                ("e", "taken_down", "Stolen", THIEF.id, True),
            ]
            [release] = from_json((await session.get_one(Mod, stuck)).contents)["releases"]
            assert (release["loaders"], release["game_versions"]) == (["fabric"], ["1.21"])
        [queued] = (await list_releases(runtime, ADMIN, QueueFilters(claimed=False))).items
        assert [file.name for file in queued.files] == ["f", "0"]
        await act(decisions.approve, first, None)
        assert (await list_releases(runtime, ADMIN, QueueFilters())).total == 0
