"""Builds mods that require each other, in process."""

from uuid import uuid4

from pydantic_core import from_json

from modyard_contracts.accounts import Identity, Scope
from modyard_contracts.uploads import ReadyUpload
from modyard_mods.access import lock_editable_mod
from modyard_mods.catalogue.responses import build_mod_response
from modyard_mods.dependencies.closure import resolve_closure
from modyard_mods.dependencies.definitions import DefinitionIndex
from modyard_mods.dependencies.matching import rank_candidates
from modyard_mods.editing import edits
from modyard_mods.editing.files import FileEdit
from modyard_mods.editing.schemas import Diff, FileAddition, FilesDiff, NewMod
from modyard_mods.editing.staging import StagedUpload
from modyard_mods.revisions import record_revision

ADA = Identity(id=uuid4(), username="Ada", role="admin", scopes=set(Scope))


class Graph:
    def __init__(self, runtime):
        self.runtime = runtime

    async def add(self, title, *metas, published=True, game=None, native_id=None):
        mod_id = str(await edits.create_mod(self.runtime, ADA, NewMod(title=title, game=game)))
        manifest = native_id and {"format": "luanti", "path": "mod.conf", "native_id": native_id}
        async with self.runtime.db.write() as transaction:
            mod = await lock_editable_mod(transaction, mod_id, ADA)
            for meta in metas:
                facts = {"filename": "mod.zip", "blob": "", "size": 1, "sha256": "0" * 64, "meta": meta}
                upload = ReadyUpload(id=uuid4(), purpose="resource", manifest=manifest, **facts)
                FileEdit(mod, True).apply(
                    FilesDiff(add=[FileAddition(upload=upload.id)]), [StagedUpload(upload, uuid4(), "")]
                )
            mod.published = published
            await record_revision(transaction, mod)

    async def edit(self, slug, **diff):
        await edits.apply_diff(self.runtime, ADA, slug, Diff(**diff), None)

    async def restore_files(self, slug):
        """These files have no blobs, so they cannot be restored through a diff."""
        async with self.runtime.db.write() as transaction:
            mod = await lock_editable_mod(transaction, slug, ADA)
            for file in mod.files:
                file.archived_at = None
            await record_revision(transaction, mod)

    async def mod(self, slug):
        return from_json((await build_mod_response(self.runtime, slug, ADA)).body)

    async def load(self, *names):
        index = DefinitionIndex()
        async with self.runtime.db.connect() as connection:
            await index.load(connection, names)
        return index

    async def closure(self, slug):
        resolver = await resolve_closure(self.runtime.db, rank_candidates((await self.load(slug)).get(slug))[0])
        return {mod["slug"]: release["version"] for mod, release in resolver.selected.values()}, resolver.gaps


def release(version, *dependencies, **lists):
    return {"version": version, "dependencies": dependencies, **lists}
