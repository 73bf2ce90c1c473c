import asyncio
import hashlib
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from sqlalchemy import select

from modyard_chassis.problems import NotFound
from modyard_chassis.web.dependencies import Admin, RuntimeDep
from modyard_chassis.web.pagination import Page
from modyard_contracts.addresses import stamp
from modyard_contracts.audit import ActionTaken
from modyard_mods.games import covers, queries, rules
from modyard_mods.games.access import lock_game
from modyard_mods.games.schemas import GameChange, GamePagination, GameView, NewGame
from modyard_mods.games.tables import Game
from modyard_mods.labels.schemas import GameInPath
from modyard_mods.moderation.audit_log import log_action
from modyard_mods.revisions import refresh_stale_mods

router = APIRouter(prefix="/api/v1/games", tags=["Games"])

_IMAGE = {"schema": {"type": "string", "format": "binary"}}


@router.get("")
async def list_games(runtime: RuntimeDep, pagination: Annotated[GamePagination, Query()]) -> Page[GameView]:
    """List the games: the default game first, and then the others by name."""
    async with runtime.db.read() as session:
        return await queries.list_games(session, pagination)


@router.post("", status_code=201)
async def create_game(runtime: RuntimeDep, admin: Admin, new: NewGame, response: Response) -> GameView:
    """Add a game."""
    async with runtime.db.write() as transaction:
        game = await rules.add_game(transaction, new)
        log_action(transaction, ActionTaken.by(admin, "game.added", game.name, f"Profile: {game.profile}"))
        response.headers["Location"] = f"/api/v1/games/{game.slug}"
        return await queries.load_game_view(transaction, game.slug)


@router.get("/{game}")
async def get_game(runtime: RuntimeDep, game: GameInPath) -> GameView:
    """Get one game by its slug."""
    async with runtime.db.read() as session:
        return await queries.load_game_view(session, game)


@router.patch("/{game}")
async def edit_game(runtime: RuntimeDep, admin: Admin, game: GameInPath, change: GameChange) -> GameView:
    """Change a game. New rules are applied to all its mods."""
    async with runtime.db.write() as transaction:
        locked = await lock_game(transaction, game)
        changed = "Changed: " + ", ".join(change.model_dump(exclude_none=True)).replace("_", " ")
        log_action(transaction, ActionTaken.by(admin, "game.edited", locked.name, changed))
        await rules.change_game(transaction, locked, change)
        view = await queries.load_game_view(transaction, game)
    await refresh_stale_mods(runtime)
    return view


@router.delete("/{game}", status_code=204)
async def delete_game(runtime: RuntimeDep, admin: Admin, game: GameInPath) -> None:
    """Delete a game that has no mods, together with its tags, game versions and loaders."""
    async with runtime.db.write() as transaction:
        locked = await lock_game(transaction, game)
        await rules.delete_game(transaction, locked)
        log_action(transaction, ActionTaken.by(admin, "game.deleted", locked.name))


@router.get("/{game}/cover", response_class=Response, responses={200: {"content": {covers.MEDIA_TYPE: _IMAGE}}})
async def get_game_cover(runtime: RuntimeDep, request: Request, game: GameInPath) -> Response:
    """Get the game's cover, as a WebP of at most 1280×720."""
    async with runtime.db.connect() as connection:
        row = (await connection.execute(select(Game.cover, Game.cover_sha256).where(Game.slug == game))).first()
    if row is None or row.cover is None:
        raise NotFound("cover_not_found", "There is no such game, or it has no cover.")
    is_stamped = request.query_params.get("v") == stamp(row.cover_sha256)
    headers = {"Cache-Control": "public, max-age=31536000, immutable" if is_stamped else "no-cache"}
    return Response(row.cover, headers=headers, media_type=covers.MEDIA_TYPE)


@router.put("/{game}/cover", openapi_extra={"requestBody": {"required": True, "content": {"image/*": _IMAGE}}})
async def set_game_cover(runtime: RuntimeDep, admin: Admin, request: Request, game: GameInPath) -> GameView:
    """Set the game's cover. The body is a PNG, JPEG, WebP or GIF of at most 2 MiB."""
    cover = await asyncio.to_thread(covers.recode_cover, await request.body())
    async with runtime.db.write() as transaction:
        locked = await lock_game(transaction, game)
        locked.cover, locked.cover_sha256 = cover, hashlib.sha256(cover).hexdigest()
        log_action(transaction, ActionTaken.by(admin, "game.edited", locked.name, "New cover"))
        return await queries.load_game_view(transaction, game)


@router.delete("/{game}/cover", status_code=204)
async def delete_game_cover(runtime: RuntimeDep, admin: Admin, game: GameInPath) -> None:
    """Remove the game's cover."""
    async with runtime.db.write() as transaction:
        locked = await lock_game(transaction, game)
        locked.cover = locked.cover_sha256 = None
        log_action(transaction, ActionTaken.by(admin, "game.edited", locked.name, "Cover removed"))
