"""`mody publish`."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, Any

import typer

from modyard_client.commands.options import DryRun, ForGame, Json, Yes
from modyard_client.commands.runner import open_session
from modyard_client.disk import hash_file
from modyard_client.errors import CommandError, ExitCode
from modyard_client.portal.games import DEFAULT_GAME, Game, find_game
from modyard_client.publish.mods import add_file, find_file, find_mod, get_game, warn_of_unknown_dependencies
from modyard_client.publish.offers import WantedOffers
from modyard_client.publish.packages import PreparedFile, find_games_that_read, prepare_file
from modyard_client.session import CommandSession
from modyard_formats.file_names import split_file_name
from modyard_formats.file_types import get_extension, is_opaque
from modyard_formats.versions import UNVERSIONED, Channel

_FROM_MANIFEST = "The default comes from the manifest."


def publish(
    context: typer.Context,
    path: Annotated[Path, typer.Argument(help="A folder, or a file that the game takes.")] = Path(),
    for_game: ForGame = None,
    mod: Annotated[str | None, typer.Option(help=f"Slug, element id, native id or UUID. {_FROM_MANIFEST}")] = None,
    version: Annotated[str | None, typer.Option(help=_FROM_MANIFEST)] = None,
    create: Annotated[bool, typer.Option("--create", help="Create the mod if you do not have it yet.")] = False,
    title: Annotated[str | None, typer.Option(help=f"For --create. {_FROM_MANIFEST}")] = None,
    changelog: Annotated[str | None, typer.Option(help="Markdown.")] = None,
    channel: Annotated[Channel | None, typer.Option(help="The default is guessed from the version.")] = None,
    game_version: Annotated[list[str] | None, typer.Option(help=_FROM_MANIFEST)] = None,
    loader: Annotated[list[str] | None, typer.Option(help=_FROM_MANIFEST)] = None,
    price: Annotated[int | None, typer.Option(min=0, metavar="CREDITS")] = None,
    no_readme: Annotated[bool, typer.Option("--no-readme", help="Do not describe a new mod by its README.")] = False,
    no_icon: Annotated[bool, typer.Option("--no-icon", help="Do not use the icon that the file has.")] = False,
    follow_links: Annotated[
        bool, typer.Option("--follow-links", help="Pack what links lead to outside the folder.")
    ] = False,
    draft: Annotated[bool, typer.Option("--draft", help="Leave an unpublished mod unpublished.")] = False,
    yes: Yes = False,
    dry_run: DryRun = False,
    as_json: Json = False,
) -> None:
    """Upload a folder or a file as a release. Run it again to resume."""
    with (
        open_session(context, as_json, yes, dry_run) as session,
        TemporaryDirectory(prefix="mody-") as temporary_folder,
    ):
        if not path.exists():
            raise CommandError(ExitCode.USAGE, f"{path} does not exist. Name a folder or a file.")
        path = path.resolve() if path.name in ("", "..") else path
        request = _Request(session, path, Path(temporary_folder, "packed.zip"), follow_links, mod, title, create)
        prepared, portal_mod = request.identify(for_game)
        name, title = request.get_names(prepared)
        meta, manifest, sha256 = prepared.meta, prepared.manifest, hash_file(prepared.file)
        version = (version or "").strip() or prepared.version or _ask_for_version(session, path) or UNVERSIONED
        warnings = list(manifest.warnings if manifest else ())
        if version == UNVERSIONED and not prepared.game.is_default:
            warnings.append("It has no version, so the next upload will replace this one. --version gives it one.")
        for warning in warnings:
            session.terminal.warn(warning)
        report = {"version": version, "sha256": sha256, "size": prepared.file.stat().st_size, "created": not portal_mod}
        report |= {"game": prepared.game.slug, "native_id": prepared.native_id, "warnings": warnings}
        if session.dry_run:
            target = portal_mod["slug"] if portal_mod else f"a new mod, {title}"
            session.terminal.say(f"Would publish {report['size']:,} bytes as version {version} of {target}.")
            session.terminal.result({**report, "dry_run": True})
            return
        if session.terminal.can_ask:
            session.terminal.confirm(f"Publish {path.resolve()} as {name} {version}?")
        portal_mod = portal_mod or _create_mod(session, prepared, title)
        unknown = warn_of_unknown_dependencies(session, portal_mod, (manifest and manifest.dependencies) or ())
        if unknown and session.terminal.can_ask:
            session.terminal.confirm("Publish it anyway?")
        options = {"changelog": changelog, "game_versions": game_version or meta.game_versions or None, "price": price}
        options |= {"channel": channel, "loaders": loader or None}
        release = {key: value for key, value in options.items() if value is not None}
        diff = {"releases": {version: release} if release else {}, **({} if draft else {"published": True})}
        is_new = not (portal_mod["releases"] or prepared.game.is_default)
        offers = WantedOffers(
            readme=is_new and not (no_readme or portal_mod["description"]),
            cover=is_new and not (no_icon or portal_mod["images"]),
            # A portal from before icons has no such field.
            icon=not (no_icon or prepared.game.is_default or portal_mod.get("icon", True)),
        )
        portal_mod, notes = add_file(session, portal_mod, prepared, sha256, version, diff, offers)
        for note in notes:
            session.terminal.warn(note)
        report["warnings"] = [*warnings, *notes]
        report["unknown_dependencies"] = unknown
        _print_result(session, portal_mod, find_file(portal_mod, sha256, version), report)


@dataclass(frozen=True)
class _Request:
    """The options that say what is published, and as which mod."""

    session: CommandSession
    path: Path
    packed: Path
    follow_links: bool
    mod: str | None
    title: str | None
    create: bool

    def identify(self, for_game: str | None) -> tuple[PreparedFile, Any]:
        """Returns the file and its mod, which is None if it must be created.

        Without `--for`, the game is that of the existing mod, or the only one that can read the file's manifest.
        """
        prepared = self._prepare(find_game(self.session.portal, for_game) if for_game else self._guess_game())
        if not (for_game or self.mod or self.title or prepared.name):
            games = find_games_that_read(self.session, prepared) if self.session.has_portal else []
            if len(games) > 1:
                slugs = " or ".join(game.slug for game in games)
                raise CommandError(ExitCode.USAGE, f"This could be a mod for several games. Add --for with {slugs}.")
            prepared = self._prepare(games[0]) if games else prepared
        name, title = self.get_names(prepared)
        native_id = prepared.native_id if not self.mod and name == prepared.native_id else None
        mod = find_mod(self.session.portal, name, title if self.create else None, prepared.game, native_id)
        if mod is None or get_game(mod) == prepared.game.slug:
            return prepared, mod
        if for_game:
            message = f"{mod['slug']} is a mod for {get_game(mod)}, not for {for_game}. Move it in its editor first."
            raise CommandError(ExitCode.USAGE, message, "wrong_game")
        return self._prepare(find_game(self.session.portal, get_game(mod))), mod

    def get_names(self, prepared: PreparedFile) -> tuple[str, str]:
        """Returns the name by which to look for the mod, and the title to give a new one."""
        meta = prepared.meta
        if not (name := self.mod or meta.id or meta.slug or prepared.native_id or self.title or prepared.name):
            raise CommandError(ExitCode.USAGE, "Name the mod with --mod, or with `id:` in meta.yml.")
        return name, self.title or prepared.title or name

    def _guess_game(self) -> Game:
        mod = None
        if self.mod and self.session.has_portal:
            with suppress(CommandError):  # The same search is made again later, and reports the error.
                mod = find_mod(self.session.portal, self.mod, None)
        slug = get_game(mod) if mod else DEFAULT_GAME.slug
        # An admin may have let the default game take more types of file.
        is_unusual = self.path.is_file() and is_opaque(get_extension(self.path.name)) and self.session.has_portal
        return find_game(self.session.portal, slug) if slug != DEFAULT_GAME.slug or is_unusual else DEFAULT_GAME

    def _prepare(self, game: Game) -> PreparedFile:
        return prepare_file(self.session, game, self.path, self.packed, self.follow_links)


def _ask_for_version(session: CommandSession, path: Path) -> str:
    """The version in a file's name is only a guess, so it is never used without asking."""
    suggestion = split_file_name(path.name).version if path.is_file() else None
    if not suggestion or not session.terminal.can_ask or session.dry_run:
        return ""
    return session.terminal.ask(f"Version (`{UNVERSIONED}` for no version) [{suggestion}]:") or suggestion


def _create_mod(session: CommandSession, prepared: PreparedFile, title: str) -> Any:
    """The title is sent although the portal would find it, so that a second run finds a draft that got no file."""
    fields = {"element_id": prepared.meta.id, "game": not prepared.game.is_default and prepared.game.slug}
    given = {key: value for key, value in fields.items() if value}
    return session.portal.call("POST", "mods", json={"title": title, "summary": prepared.meta.summary, **given})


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
    for other in mod.get("established_providers", ()):
        warning = (
            f"{other['slug']} had {', '.join(other['names'])} first, so players and mods that ask for that get it. "
            f"They can ask for yours as {mod['element_id']}."
        )
        session.terminal.warn(warning)
        report["warnings"].append(warning)
    state = {"id": mod["element_id"], "slug": mod["slug"], "status": mod["status"], "url": page}
    session.terminal.result({**report, **state, "version": file["version"], "review": file["review"], "dry_run": False})
