"""What was stored before there were icons gets its mean of stars, its labels and the right default release."""

from importlib import import_module
from uuid import uuid4

from alembic.operations import Operations
from alembic.runtime.migration import MigrationContext
from sqlalchemy import update

from modyard_chassis.database.columns import now, start_of
from modyard_contracts.accounts import Identity
from modyard_contracts.rebuilding import Totals
from modyard_contracts.uploads import ReadyUpload
from modyard_contracts.votes import DiscussionTotalsChanged
from modyard_mods.editing.edits import create_mod
from modyard_mods.editing.files import FileEdit
from modyard_mods.editing.schemas import FileAddition, FilesDiff, NewMod
from modyard_mods.editing.staging import StagedUpload
from modyard_mods.revisions import record_revision, refresh_stale_mods
from modyard_mods.service import service
from modyard_mods.tables import Mod
from modyard_mods.totals.jobs import fetch_stale_stars
from tests.harness.in_process import deliver, opened_service

AUTHOR = Identity(id=uuid4(), username="author", role="member", scopes=[])
NEW_COLUMNS = (
    *("source_url", "issues_url", "video_url", "deprecation_note", "deprecated", "replacement_id", "icon"),
    *("game_versions", "loaders", "stars_mean", "stars_stale"),
)


def migrate_again(connection):
    with Operations.context(MigrationContext.configure(connection)) as op:
        op.drop_index("ix_mods_stars_stale", "mods")
        for table, column in (("files", "is_icon"), *(("mods", name) for name in NEW_COLUMNS)):
            op.execute(f"ALTER TABLE {table} DROP COLUMN {column}")
        import_module("modyard_mods.migrations.0007_add_icons_links_and_deprecation").upgrade()


async def add_release(runtime, mod_id, version, released_at=None):
    upload = ReadyUpload(id=uuid4(), purpose="resource", filename="a.zip", blob="", size=1, sha256="a" * 64)
    async with runtime.db.write() as transaction:
        mod = await transaction.get_one(Mod, mod_id)
        edit = FileEdit(mod, auto_approve=True)
        edit.apply(
            FilesDiff(add=[FileAddition(upload=upload.id, version=version)]), [StagedUpload(upload, uuid4(), "")]
        )
        release = edit.added[0].release
        release.game_versions, release.released_at, mod.published = ["1.20"], released_at or release.released_at, True
        await record_revision(transaction, mod)


async def load(runtime, mod_id):
    async with runtime.db.read() as session:
        return await session.get_one(Mod, mod_id)


async def test_an_upgrade_corrects_stored_mods(tmp_path, database_url):
    async with opened_service(service, tmp_path, database_url) as runtime:
        mod_id = await create_mod(runtime, AUTHOR, NewMod(title="Lamp"))
        await add_release(runtime, mod_id, "v1")
        await add_release(runtime, mod_id, "v2", start_of(now().date()))
        await add_release(runtime, mod_id, "v0", old_date := start_of(now().date().replace(2020, 1, 1)))
        await add_release(runtime, mod_id, None)
        before = await load(runtime, mod_id)
        assert before.default_version == "v1"
        async with runtime.db.write() as transaction:
            await transaction.execute(update(Mod).values(default_version="none", reviews=3, stars=4.25))
            await (await transaction.connection()).run_sync(migrate_again)
        await refresh_stale_mods(runtime)

        mod = await load(runtime, mod_id)
        assert (mod.default_version, mod.game_versions, mod.stars_mean) == ("v2", ["1.20"], 14 / 3)
        assert mod.revision > before.revision
        assert min(release.released_at for release in mod.releases) == old_date


async def test_the_mean_is_exact_after_an_event_from_an_earlier_release(tmp_path, monkeypatch):
    async with opened_service(service, tmp_path) as runtime:
        mod_id = await create_mod(runtime, AUTHOR, NewMod(title="Lamp"))
        old = DiscussionTotalsChanged(
            mod_id=mod_id, revision=1, comments=0, comments_enabled=True, reviews=1000, stars=4.32
        )
        await deliver(runtime, old)
        assert round((await load(runtime, mod_id)).stars_mean, 2) == 4.32

        async def answer(*_, **__):
            return Totals[DiscussionTotalsChanged](items=[old.model_copy(update={"star_sum": 4324})])

        monkeypatch.setattr(runtime.peers, "call", answer)
        await fetch_stale_stars(runtime)
        await deliver(runtime, old)
        mod = await load(runtime, mod_id)
        assert (mod.stars_mean, mod.stars_stale) == (4.324, False)
