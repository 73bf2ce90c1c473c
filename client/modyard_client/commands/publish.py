from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, Any

import typer

from modyard_client.disk import sha256_of
from modyard_client.errors import Exit, Failure
from modyard_client.publisher import add_zip, file_in, find_mod, inspect
from modyard_client.session import DryRun, Json, Session, Yes, session_of
from modyard_client.zips.packer import pack
from modyard_formats.versions import UNVERSIONED


def publish(
    context: typer.Context,
    path: Annotated[Path, typer.Argument(help="A folder or a zip.")] = Path(),
    mod: Annotated[str | None, typer.Option(help="Slug, element id or UUID. By default, meta.yml's.")] = None,
    version: Annotated[str | None, typer.Option(help="By default, meta.yml's.")] = None,
    create: Annotated[bool, typer.Option("--create", help="Create the mod if you do not have it yet.")] = False,
    title: Annotated[str | None, typer.Option(help="For --create. By default, meta.yml's.")] = None,
    changelog: Annotated[str | None, typer.Option(help="Markdown.")] = None,
    game_version: Annotated[list[str] | None, typer.Option(help="By default, meta.yml's.")] = None,
    price: Annotated[int | None, typer.Option(min=0, metavar="CREDITS")] = None,
    draft: Annotated[bool, typer.Option("--draft", help="Leave an unpublished mod unpublished.")] = False,
    yes: Yes = False,
    dry_run: DryRun = False,
    as_json: Json = False,
) -> None:
    """Upload a folder or a zip as a release. Run it again to resume."""
    with session_of(context, as_json, yes, dry_run) as session, TemporaryDirectory(prefix="mody-") as scratch:
        if not path.exists():
            raise Failure(Exit.USAGE, f"{path} does not exist. Name a folder or a zip.")
        zip_file = Path(scratch, "packed.zip") if path.is_dir() else path
        if path.is_dir():
            pack(path, zip_file)
        meta, sha256 = inspect(session, zip_file), sha256_of(zip_file)
        version = (version or "").strip() or meta.version or UNVERSIONED
        if not (name := mod or meta.id or meta.slug or title or meta.title):
            raise Failure(Exit.USAGE, "Name the mod with --mod, or with `id:` in meta.yml.")
        title = title or meta.title or name
        found = find_mod(session.portal, name, title if create else None)
        about = {"version": version, "sha256": sha256, "size": zip_file.stat().st_size, "created": found is None}
        if session.dry_run:
            target = found["slug"] if found else f"a new mod, {title}"
            session.terminal.say(f"Would publish {about['size']:,} bytes as version {version} of {target}.")
            session.terminal.result({**about, "dry_run": True})
            return
        if session.terminal.can_ask:
            session.terminal.confirm(f"Publish {path.resolve()} as {name} {version}?")
        if found is None:
            fields = {"title": title, "summary": meta.summary, **({"element_id": meta.id} if meta.id else {})}
            found = session.portal.call("POST", "mods", json=fields)
        given = {"changelog": changelog, "game_versions": game_version or meta.game_versions or None, "price": price}
        release = {key: value for key, value in given.items() if value is not None}
        diff = {"releases": {version: release} if release else {}, **({} if draft else {"published": True})}
        file_name = f"{found['slug']}.zip" if path.is_dir() else path.name
        found = add_zip(session, found, zip_file, file_name, sha256, version, diff)
        _report(session, found, file_in(found, sha256, version), about)


def _report(session: Session, mod: Any, file: Any, about: dict[str, Any]) -> None:
    name, page = f"{mod['element_id']} {file['version']}", f"{session.address}/mods/{mod['slug']}"
    if file["review"] == "refused":
        raise Failure(Exit.REFUSED, f"A reviewer refused this very file of {name}: {file['refusal']}")
    if file["review"] != "approved":
        place = f", at place {file['place']} in the queue" if file["place"] else ""
        session.terminal.say(f"{name} is uploaded and waits for review{place}. Players get it once it is approved.")
    elif mod["status"] == "public":
        session.terminal.say(f"{name} is public: {page}")
    else:
        session.terminal.say(f"{name} is uploaded, but the mod is not public ({mod['status']}): {page}")
    state = {"id": mod["element_id"], "slug": mod["slug"], "status": mod["status"], "url": page}
    session.terminal.result({**about, **state, "version": file["version"], "review": file["review"], "dry_run": False})
