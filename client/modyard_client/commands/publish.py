"""`mody publish`."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, Any

import typer

from modyard_client.commands.options import DryRun, Json, Yes
from modyard_client.commands.runner import open_session
from modyard_client.disk import hash_file
from modyard_client.errors import CommandError, ExitCode
from modyard_client.publisher import add_zip, find_file, find_mod, inspect_zip
from modyard_client.session import CommandSession
from modyard_client.zips.packer import pack
from modyard_formats.versions import UNVERSIONED


def publish(
    context: typer.Context,
    path: Annotated[Path, typer.Argument(help="A folder or a zip.")] = Path(),
    mod: Annotated[str | None, typer.Option(help="Slug, element id or UUID. The default comes from meta.yml.")] = None,
    version: Annotated[str | None, typer.Option(help="The default comes from meta.yml.")] = None,
    create: Annotated[bool, typer.Option("--create", help="Create the mod if you do not have it yet.")] = False,
    title: Annotated[str | None, typer.Option(help="For --create. The default comes from meta.yml.")] = None,
    changelog: Annotated[str | None, typer.Option(help="Markdown.")] = None,
    game_version: Annotated[list[str] | None, typer.Option(help="The default comes from meta.yml.")] = None,
    price: Annotated[int | None, typer.Option(min=0, metavar="CREDITS")] = None,
    draft: Annotated[bool, typer.Option("--draft", help="Leave an unpublished mod unpublished.")] = False,
    yes: Yes = False,
    dry_run: DryRun = False,
    as_json: Json = False,
) -> None:
    """Upload a folder or a zip as a release. Run it again to resume."""
    with (
        open_session(context, as_json, yes, dry_run) as session,
        TemporaryDirectory(prefix="mody-") as temporary_folder,
    ):
        if not path.exists():
            raise CommandError(ExitCode.USAGE, f"{path} does not exist. Name a folder or a zip.")
        zip_file = Path(temporary_folder, "packed.zip") if path.is_dir() else path
        if path.is_dir():
            pack(path, zip_file)
        meta, sha256 = inspect_zip(session, zip_file), hash_file(zip_file)
        version = (version or "").strip() or meta.version or UNVERSIONED
        if not (name := mod or meta.id or meta.slug or title or meta.title):
            raise CommandError(ExitCode.USAGE, "Name the mod with --mod, or with `id:` in meta.yml.")
        title = title or meta.title or name
        portal_mod = find_mod(session.portal, name, title if create else None)
        report = {"version": version, "sha256": sha256, "size": zip_file.stat().st_size, "created": portal_mod is None}
        if session.dry_run:
            target = portal_mod["slug"] if portal_mod else f"a new mod, {title}"
            session.terminal.say(f"Would publish {report['size']:,} bytes as version {version} of {target}.")
            session.terminal.result({**report, "dry_run": True})
            return
        if session.terminal.can_ask:
            session.terminal.confirm(f"Publish {path.resolve()} as {name} {version}?")
        if portal_mod is None:
            fields = {"title": title, "summary": meta.summary, **({"element_id": meta.id} if meta.id else {})}
            portal_mod = session.portal.call("POST", "mods", json=fields)
        options = {"changelog": changelog, "game_versions": game_version or meta.game_versions or None, "price": price}
        release = {key: value for key, value in options.items() if value is not None}
        diff = {"releases": {version: release} if release else {}, **({} if draft else {"published": True})}
        file_name = f"{portal_mod['slug']}.zip" if path.is_dir() else path.name
        portal_mod = add_zip(session, portal_mod, zip_file, file_name, sha256, version, diff)
        _print_result(session, portal_mod, find_file(portal_mod, sha256, version), report)


def _print_result(session: CommandSession, mod: Any, file: Any, report: dict[str, Any]) -> None:
    name, page = f"{mod['element_id']} {file['version']}", f"{session.address}/mods/{mod['slug']}"
    if file["review"] == "refused":
        raise CommandError(ExitCode.REFUSED, f"A reviewer refused this same file of {name}: {file['refusal']}")
    if file["review"] != "approved":
        position = f", at position {file['place']} in the queue" if file["place"] else ""
        session.terminal.say(f"{name} is uploaded and in review{position}. Players get it once it is approved.")
    elif mod["status"] == "public":
        session.terminal.say(f"{name} is public: {page}")
    else:
        session.terminal.say(f"{name} is uploaded, but the mod is not public ({mod['status']}): {page}")
    state = {"id": mod["element_id"], "slug": mod["slug"], "status": mod["status"], "url": page}
    session.terminal.result({**report, **state, "version": file["version"], "review": file["review"], "dry_run": False})
