"""A database from before games is brought up to date before it is served."""

import json
import zipfile
from contextlib import asynccontextmanager
from uuid import uuid4

from sqlalchemy import select, update

from modyard_chassis.database.engine import Database
from modyard_chassis.database.outbox import OUTBOX
from modyard_chassis.settings.base import load
from modyard_cli.backup.row_loader import load_schema
from modyard_cli.backup.zip_file import BackupReader
from modyard_mods.catalogue.facets import repair_facet_counts, repair_facets
from modyard_mods.catalogue.responses import build_mod_response
from modyard_mods.catalogue.schemas import ModView
from modyard_mods.games.queries import load_game_view
from modyard_mods.games.repair import repair_game_copies
from modyard_mods.service import service
from modyard_mods.tables import SCHEMA, Mod
from tests.backups.sample_portal import SAMPLES
from tests.backups.test_restore import rewrite_sample
from tests.harness.in_process import opened_service

TANKS = "tanks-und-zhanche"


def read_released_rows():
    """Returns the rows of the released sample by table, which are at revision 0001."""
    with zipfile.ZipFile(SAMPLES / "format-1.zip") as sample:
        saved = json.loads(sample.read("manifest.json"))["schemas"]["mods"]
        assert saved["revision"] == "0001"
        return {
            table: [
                dict(zip(saved["tables"][table]["columns"], json.loads(line), strict=True))
                for line in sample.read(f"rows/mods/{table}.jsonl").splitlines()
            ]
            for table in ("mods", "releases", "files")
        }


def find_row(rows, **values):
    return next(row for row in rows if values.items() <= row.items())


@asynccontextmanager
async def upgraded(tmp_path, database_url, rows):
    members = {
        f"rows/mods/{table}.jsonl": "".join(f"{json.dumps(list(row.values()))}\n" for row in each).encode()
        for table, each in rows.items()
    }
    path = rewrite_sample(tmp_path / "old.zip", members)
    database = Database(SCHEMA, load(service.settings, data=tmp_path / "data", database_url=database_url))
    with path.open("rb") as file:
        await load_schema(BackupReader(path, file), database, lambda _: None)
    await database.close()
    async with opened_service(service, tmp_path / "data", database_url) as runtime:
        yield runtime


async def read_mod(runtime, slug):
    return ModView.model_validate_json((await build_mod_response(runtime, slug, None)).body)


async def read_slugs_in_events(runtime):
    async with runtime.db.connect() as connection:
        return [json.loads(body)["data"]["mod"]["slug"] for body in await connection.scalars(select(OUTBOX.c.body))]


async def test_a_jar_becomes_a_jar_and_only_its_mod_gets_an_event(tmp_path, database_url):
    rows = read_released_rows()
    for slug, name, uploaded_as in (("maps", "maps", "maps.jar"), (TANKS, "tanks", "tanks.jar.zip")):
        find_row(rows["files"], name=name).update(name=f"{name}.jar", original_name=uploaded_as)
        mod = find_row(rows["mods"], slug=slug)
        mod["state"] = mod["state"].replace(f'"name":"{name}"', f'"name":"{name}.jar"')

    async with upgraded(tmp_path, database_url, rows) as runtime:
        maps, tanks = await read_mod(runtime, "maps"), await read_mod(runtime, TANKS)
        assert [mod.files[0].filename for mod in (maps, tanks)] == ["maps.jar", "tanks.jar.zip"]
        assert maps.files[0].url == "/mod-resource/maps/maps.jar?version=1.0"
        assert (tanks.game, tanks.revision) == ("default", find_row(rows["mods"], slug=TANKS)["revision"])
        assert await read_slugs_in_events(runtime) == ["maps"]
        async with runtime.db.read() as session:
            game = await load_game_view(session, "default")
        assert (game.mods, game.game_versions) == (2, ["1.4"])

        ids = [maps.id, tanks.id]
        assert (await repair_facets(runtime.db, ids), (await repair_facet_counts(runtime.db))[1]) == (0, 0)
        async with runtime.db.write() as transaction:
            await transaction.execute(update(Mod).where(Mod.id == maps.id).values(game_name="Damaged"))
        assert await repair_game_copies(runtime, ids) == 1
        assert await read_mod(runtime, "maps") == maps


async def test_a_beta_stops_being_the_default_release(tmp_path):
    rows = read_released_rows()
    mod, file = find_row(rows["mods"], slug=TANKS), find_row(rows["files"], name="old")
    beta = find_row(rows["releases"], mod_id=mod["id"]) | {"id": str(uuid4()), "version": "2.0-beta", "number": 2}
    rows["releases"].append(beta)
    file.update(release_id=beta["id"], archived_at=None)
    mod["default_version"] = "2.0-beta"

    async with upgraded(tmp_path, None, rows) as runtime:
        tanks = await read_mod(runtime, TANKS)
        assert (tanks.default_version, [each.channel for each in tanks.releases]) == ("1.0", ["beta", "stable"])
        assert await read_slugs_in_events(runtime) == [TANKS]
