"""Loads the catalogue into the mods service's database through that service's own rules, without uploading files."""

import gzip
import hashlib
import json
import random
from collections.abc import Sequence
from datetime import timedelta
from pathlib import Path
from typing import Any
from uuid import uuid4

from sqlalchemy import delete, insert, select, text

from modyard_chassis.database.columns import now
from modyard_chassis.database.engine import Database, Transaction
from modyard_chassis.database.outbox import OUTBOX
from modyard_chassis.runtime import Runtime
from modyard_chassis.text.markdown import render_document
from modyard_contracts.mods import DEFAULT_GAME
from modyard_contracts.uploads import Purpose, ReadyUpload
from modyard_mods.dependencies.element_ids import default_element_id
from modyard_mods.editing.files import FileEdit
from modyard_mods.editing.schemas import FileAddition, FilesDiff, NewMod
from modyard_mods.editing.staging import StagedUpload
from modyard_mods.labels import rules
from modyard_mods.labels.tables import LabelKind
from modyard_mods.names import make_slug, make_unique
from modyard_mods.revisions import record_revision
from modyard_mods.tables import SCHEMA, Mod, blob_key
from tests.harness import make_image, make_zip

Entry = dict[str, Any]

_IMAGES = 3
_AUTHORS = [(uuid4(), f"author{number}") for number in range(1000)]


def read_entries(data: Path) -> list[Entry]:
    with gzip.open(data / "catalogue" / "ckan-mods.jsonl.gz", "rt") as lines:
        return [json.loads(line) for line in lines]


def game_versions(version: Entry) -> list[str]:
    """Return both ends of the catalogue's range of game versions, as major.minor."""
    ends = (version["game_version"] or {}).values()
    return LabelKind.GAME_VERSION.sort_names({".".join(str(end).split(".")[:2]) for end in ends if end})


def make_slugs(entries: Sequence[Entry]) -> list[str]:
    slugs: list[str] = []
    for preferred in (make_slug(entry["name"]) for entry in entries):
        slugs.append(make_unique(preferred, [slug for slug in slugs if slug.startswith(preferred)]))
    return slugs


async def load(runtime: Runtime, entries: Sequence[Entry]) -> list[str]:
    """Return the slugs. Every version gets a small zip, and every mod a gallery and a seeded number of downloads.

    A version that has `lists` declares them as its dependencies, conflicts and provided names.
    """
    sample_files = {Purpose.RESOURCE: make_zip(), Purpose.IMAGE: make_image()}
    async with runtime.db.write() as transaction:
        for tag in {tag for entry in entries for tag in entry["tags"]}:
            await rules.add_label(transaction, LabelKind.TAG, tag)
        for name in {name for entry in entries for version in entry["versions"] for name in game_versions(version)}:
            await rules.add_label(transaction, LabelKind.GAME_VERSION, name)
    rng = random.Random(1)
    slugs = make_slugs(entries)
    for start in range(0, len(entries), 50):
        async with runtime.db.write() as transaction:
            for entry, slug in zip(entries[start : start + 50], slugs[start:], strict=False):
                mod = await _add_mod(transaction, entry, slug, sample_files, rng)
                _store_blobs(runtime.settings.data / "blobs", mod, sample_files)
    async with runtime.db.write() as transaction:
        await transaction.execute(delete(OUTBOX))  # Other services fetch a mod when they first need it.
    return slugs


async def _add_mod(
    transaction: Transaction, entry: Entry, slug: str, sample_files: dict[Purpose, bytes], rng: random.Random
) -> Mod:
    texts = NewMod(title=entry["name"], summary=entry["abstract"], description=entry["abstract"])
    owner_id, owner = rng.choice(_AUTHORS)
    downloads, age = int(20 * rng.paretovariate(0.8)), timedelta(days=rng.uniform(1, 3000))
    mod = Mod(
        **texts.model_dump(exclude={"tags", "element_id", "game"}),
        game=DEFAULT_GAME,
        element_id=default_element_id(slug),
        element_key=default_element_id(slug),
        id=uuid4(),
        slug=slug,
        owner_id=owner_id,
        owner_name=owner,
        owner_key=owner,
        tags=sorted(set(entry["tags"])),
        published=True,
        archived=False,
        public=False,
        revision=0,
        downloads=downloads,
        unique_downloads=downloads * 2 // 3,
        popularity=downloads // 2,
        published_at=now() - age,
        updated_at=now() - age * rng.random(),
        description_html=await render_document(entry["abstract"]),
    )
    files = [(Purpose.RESOURCE, f"{entry['identifier']}.zip", version["version"]) for version in entry["versions"]]
    files += [(Purpose.IMAGE, f"screenshot-{number}.png", None) for number in range(_IMAGES)]
    additions, arrivals = [], []
    for purpose, filename, version in files:
        content, file_id = sample_files[purpose], uuid4()
        details = {"size": len(content), "sha256": hashlib.sha256(content).hexdigest(), "width": 640, "height": 360}
        upload = ReadyUpload.model_validate(
            {"id": uuid4(), "purpose": purpose, "filename": filename, "blob": ""} | details
        )
        additions.append(FileAddition(upload=upload.id, version=version))
        arrivals.append(StagedUpload(upload, file_id, blob_key(mod.id, purpose, file_id)))
    FileEdit(mod, auto_approve=True).apply(FilesDiff(add=additions), arrivals)
    for release, version in zip(mod.releases, entry["versions"], strict=False):
        release.game_versions = game_versions(version)
        release.typed_lists = version.get("lists", {})
    mod.file_downloads = {str(file.id): downloads // len(mod.releases) for file in mod.live_files(Purpose.RESOURCE)}
    transaction.add(mod)
    await record_revision(transaction, mod)
    mod.revised_at = mod.updated_at
    return mod


def _store_blobs(root: Path, mod: Mod, sample_files: dict[Purpose, bytes]) -> None:
    (root / str(mod.id)).mkdir(parents=True)
    for file in mod.files:
        (root / file.blob).write_bytes(sample_files[Purpose(file.purpose)])


async def multiply(database: Database, times: int) -> None:
    """Copy every mod, on PostgreSQL only. The copies keep their titles, so a search has `times` times the hits."""
    remapped = {"id", "mod_id", "release_id", "upload_id", "owner_id"}
    async with database.write() as transaction:
        for name in ("mods", "releases", "files", "facets", "terms"):
            columns = [column.name for column in SCHEMA.metadata.tables[name].columns]
            values = [
                f"md5({column}::text || n)::uuid"
                if column in remapped
                else f"{column} || '-copy' || n"
                if column in ("slug", "element_id", "element_key", "owner_name", "owner_key")
                else column
                for column in columns
            ]
            copies = f"SELECT {', '.join(values)} FROM {name}, generate_series(2, {times}) n"
            await transaction.execute(text(f"INSERT INTO {name} ({', '.join(columns)}) {copies}"))
        await transaction.execute(text(f"UPDATE tallies SET mods = mods * {times}"))


async def vacuum(database: Database) -> None:
    """Vacuum now, or autovacuum would do it in the middle of a measurement."""
    async with database.connect() as connection:
        await connection.execute(text("VACUUM ANALYZE"))


async def copy_tables(source: Database, target: Database) -> None:
    async with source.connect() as connection, target.write() as transaction:
        for name in ("mods", "facets", "tallies", "terms", "spellings"):
            table = SCHEMA.metadata.tables[name]
            await transaction.execute(insert(table), [row._asdict() for row in await connection.execute(select(table))])
