"""Finds the author's mod on the portal, and adds a file to it."""

import hashlib
from collections.abc import Sequence
from itertools import count
from typing import Any
from urllib.parse import quote

from modyard_client.errors import CommandError, ExitCode
from modyard_client.portal.api import PortalClient
from modyard_client.portal.games import DEFAULT_GAME, Game
from modyard_client.portal.uploads import upload
from modyard_client.publish.offers import CHECK_SECONDS, Offers, WantedOffers, take_offers
from modyard_client.publish.packages import PreparedFile
from modyard_client.session import CommandSession


def find_mod(
    portal: PortalClient, name: str, title: str | None, game: Game = DEFAULT_GAME, native_id: str | None = None
) -> Any:
    """Looks among the caller's own mods first. A mod with `title` matches too, so that --create can be run twice.

    `native_id` is given when the name comes from a game's manifest, and was not typed.
    """
    own_mods: list[Any] = []
    for page in count(1):
        response = portal.call("GET", "mods", params={"mine": "true", "per_page": 100, "page": page})
        own_mods += response["items"]
        if not response["items"] or len(own_mods) >= response["total"]:
            break
    in_game = [mod for mod in own_mods if get_game(mod) == game.slug]
    same_id = [mod for mod in in_game if (mod.get("native_id") or "").lower() == name.lower()]
    if native_id:
        # A mod has no native id until a release is public. One that has another id is not this mod.
        unnamed = [mod for mod in in_game if not mod["native_id"]]
        matching = same_id or [mod for mod in unnamed if _has_file_of(portal, mod, native_id, title)]
    else:
        matching = [mod for mod in own_mods if name.lower() in (mod["id"], mod["element_id"].lower())]
        matching += [mod for mod in (own_mods if game.is_default else in_game) if name.lower() == mod["slug"]]
        matching += same_id + [mod for mod in in_game if mod["title"] in (title, None if game.is_default else name)]
    if len(matching) > 1 and matching == same_id:
        slugs = " or ".join(mod["slug"] for mod in matching)
        raise CommandError(ExitCode.USAGE, f"Several of your mods are called {name}. Add --mod with {slugs}.")
    if title and not matching:
        return None
    not_found = CommandError(ExitCode.NOT_FOUND, f"You have no mod called {name}. Add --create to make it.")
    if native_id and not matching:
        raise not_found
    try:
        return portal.call("GET", f"mods/{matching[0]['id'] if matching else quote(name, safe='')}")
    except CommandError as error:
        if error.exit_code is not ExitCode.NOT_FOUND:
            raise
        raise not_found from None


def get_game(mod: Any) -> str:
    return str(mod.get("game", DEFAULT_GAME.slug))


def _has_file_of(portal: PortalClient, card: Any, native_id: str, title: str | None) -> bool:
    """A mod whose releases name no native id, such as a draft that has no file yet, is matched by its title."""
    releases = portal.call("GET", f"mods/{card['id']}")["releases"]
    if native_ids := {release["native_id"].lower() for release in releases if release["native_id"]}:
        return native_id.lower() in native_ids
    return card["title"] == title or native_id.lower() in (card["title"].lower(), card["slug"])


def warn_of_unknown_dependencies(session: CommandSession, mod: Any, requirements: Sequence[str]) -> list[Any]:
    if not requirements or "game" not in mod:  # A portal that has no games has no such check either.
        return []
    response = session.portal.call("POST", f"mods/{mod['id']}/dependency-check", json={"requirements": requirements})
    for item in response["items"]:
        suggestions = " or ".join(f"{each['name']} ({each['title']})" for each in item["suggestions"])
        advice = f"Did you mean {suggestions}?" if suggestions else "Players need it there to install this release."
        session.terminal.warn(f"The portal does not know the dependency {item['name']}. {advice}")
    return list(response["items"])


def add_file(
    session: CommandSession,
    mod: Any,
    prepared: PreparedFile,
    sha256: str,
    version: str,
    diff: Any,
    offers: WantedOffers,
) -> tuple[Any, list[str]]:
    """Returns the mod as it is afterwards, and the portal's warnings about the README and the icon that it took.

    A file that the release already has is not sent again.
    """
    offered = Offers()
    name = prepared.upload_name(mod["slug"])
    key = hashlib.sha256(f"{session.address} {mod['id']} {name} {sha256}".encode()).hexdigest()
    resume_file = session.configuration.cache / "uploads" / key
    if file := find_file(mod, sha256, version):
        if change := diff["releases"].get(version):  # A change of price may have renamed the version since.
            diff = {**diff, "releases": {file["version"]: change}}
    else:
        with session.terminal.progress(name, prepared.file.stat().st_size) as progress:
            upload_id = upload(session.portal, mod["id"], prepared.file, name, resume_file, progress)
        description, cover, icon, _ = offered = take_offers(session, upload_id, offers)
        additions = [{"upload": upload_id, "version": version}, *([{"upload": cover}] if cover else [])]
        taken = {name: value for name, value in (("description", description), ("icon", icon)) if value}
        diff = {**diff, "files": {"add": additions}, **taken}
    mod = session.portal.call("PATCH", f"mods/{mod['id']}", json=diff, timeout=CHECK_SECONDS)
    resume_file.unlink(missing_ok=True)
    notes = mod.get("description_notes", ()) if offered.description else ()
    return mod, [*offered.warnings, *(f"In the description: {note}" for note in notes)]


def find_file(mod: Any, sha256: str, version: str) -> Any:
    versions = [
        release["version"]
        for release in mod["releases"]
        if version in (release["version"], *release["earlier_versions"])
    ]
    return next((file for file in mod["files"] if file["sha256"] == sha256 and file["version"] in versions), None)
