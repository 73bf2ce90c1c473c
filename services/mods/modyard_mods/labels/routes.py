from typing import Annotated

from fastapi import APIRouter, Query

from modyard_chassis.database.engine import Transaction
from modyard_chassis.web.dependencies import Admin, RuntimeDep
from modyard_chassis.web.pagination import Page
from modyard_contracts.accounts import Identity
from modyard_contracts.audit import ActionTaken
from modyard_contracts.mods import DEFAULT_GAME
from modyard_mods.games.access import lock_game
from modyard_mods.labels import rules
from modyard_mods.labels.pasted_lists import add_pasted_list
from modyard_mods.labels.queries import list_labels, load_with_count
from modyard_mods.labels.schemas import (
    GameSlug,
    GameVersionList,
    GameVersionName,
    GameVersionView,
    LabelFilters,
    ListReport,
    NewGameVersion,
    NewTag,
    TagChange,
    TagList,
    TagView,
)
from modyard_mods.labels.tables import Label, LabelKind
from modyard_mods.moderation import audit_log
from modyard_mods.revisions import refresh_stale_mods

router = APIRouter(prefix="/api/v1", tags=["Tags and game versions"])


FiltersQuery = Annotated[LabelFilters, Query()]
OwningGame = Annotated[GameSlug, Query(description="The slug of the game that it belongs to.")]


@router.get("/tags")
async def list_tags(runtime: RuntimeDep, filters: FiltersQuery) -> Page[TagView]:
    """List the tags that a mod can have. Without `game`, this lists the tags of all games."""
    async with runtime.db.read() as session:
        return Page[TagView].model_validate(await list_labels(session, LabelKind.TAG, filters.game, filters))


@router.post("/tags", status_code=201)
async def create_tag(runtime: RuntimeDep, admin: Admin, new: NewTag) -> TagView:
    """Add a tag to the list."""
    async with runtime.db.write() as transaction:
        tag = await rules.add_label(
            transaction, LabelKind.TAG, new.name, new.description, new.group or None, game=new.game
        )
        audit_log.log_action(transaction, ActionTaken.by(admin, "tag.added", _in_game(tag.name, tag.game)))
        return TagView.model_validate(await load_with_count(transaction, tag))


@router.post("/tags/bulk")
async def create_tags_from_list(runtime: RuntimeDep, admin: Admin, pasted: TagList) -> ListReport:
    """Add the tags in a pasted text. Duplicates and bad entries are reported, and the rest is added."""
    async with runtime.db.write() as transaction:
        game = pasted.game or None
        report = await add_pasted_list(transaction, LabelKind.TAG, pasted.text, game, pasted.group or None)
        _log_additions(transaction, admin, "tag.added", report, game)
        return report


@router.patch("/tags/{name:path}")
async def edit_tag(runtime: RuntimeDep, admin: Admin, name: str, change: TagChange, game: OwningGame = "") -> TagView:
    """Change a tag. A new name is applied to every mod that has the tag."""
    async with runtime.db.write() as transaction:
        if change.game:
            await lock_game(transaction, change.game, "game")
        tag = await rules.lock_label(transaction, LabelKind.TAG, game, name)
        audit_log.log_action(
            transaction,
            ActionTaken.by(admin, "tag.edited", _in_game(tag.name, tag.game), _describe_rename(tag, change.name)),
        )
        await rules.rename_label(transaction, tag, change.name or tag.name)
        if "game" in change.model_fields_set:
            await rules.move_tag(transaction, tag, change.game or None)
        if change.description is not None:
            tag.description = change.description
        if "group" in change.model_fields_set:
            tag.group = change.group or None
        return TagView.model_validate(await load_with_count(transaction, tag))


@router.delete("/tags/{name:path}", status_code=204)
async def delete_tag(runtime: RuntimeDep, admin: Admin, name: str, game: OwningGame = "") -> None:
    """Remove a tag from the list, and from every mod that has it."""
    async with runtime.db.write() as transaction:
        await rules.remove_label(transaction, await rules.lock_label(transaction, LabelKind.TAG, game, name))
        audit_log.log_action(transaction, ActionTaken.by(admin, "tag.deleted", _in_game(name, game)))


@router.get("/game-versions")
async def list_game_versions(runtime: RuntimeDep, filters: FiltersQuery) -> Page[GameVersionView]:
    """List the versions of the game that a release can be for, newest first. Without `game`, the default game's."""
    async with runtime.db.read() as session:
        return Page[GameVersionView].model_validate(
            await list_labels(session, LabelKind.GAME_VERSION, filters.game or DEFAULT_GAME, filters)
        )


@router.post("/game-versions", status_code=201)
async def create_game_version(runtime: RuntimeDep, admin: Admin, new: NewGameVersion) -> GameVersionView:
    """Add a game version to the list, and to the releases whose manifests allow it."""
    async with runtime.db.write() as transaction:
        version = await rules.add_label(transaction, LabelKind.GAME_VERSION, new.name, game=new.game)
        audit_log.log_action(
            transaction, ActionTaken.by(admin, "game-version.added", _in_game(version.name, version.game))
        )
    await refresh_stale_mods(runtime)
    async with runtime.db.read() as session:
        return GameVersionView.model_validate(await load_with_count(session, version))


@router.post("/game-versions/bulk")
async def create_game_versions_from_list(runtime: RuntimeDep, admin: Admin, pasted: GameVersionList) -> ListReport:
    """Add the game versions in a pasted text. Duplicates and bad entries are reported, and the rest is added."""
    async with runtime.db.write() as transaction:
        report = await add_pasted_list(transaction, LabelKind.GAME_VERSION, pasted.text, pasted.game or DEFAULT_GAME)
        _log_additions(transaction, admin, "game-version.added", report, pasted.game)
    await refresh_stale_mods(runtime)
    return report


@router.patch("/game-versions/{name:path}")
async def rename_game_version(
    runtime: RuntimeDep, admin: Admin, name: str, change: GameVersionName, game: OwningGame = ""
) -> GameVersionView:
    """Rename a game version. The new name is applied to every release that has it."""
    async with runtime.db.write() as transaction:
        version = await rules.lock_label(transaction, LabelKind.GAME_VERSION, game, name)
        renamed = _describe_rename(version, change.name)
        audit_log.log_action(
            transaction, ActionTaken.by(admin, "game-version.edited", _in_game(version.name, version.game), renamed)
        )
        await rules.rename_label(transaction, version, change.name)
        return GameVersionView.model_validate(await load_with_count(transaction, version))


@router.delete("/game-versions/{name:path}", status_code=204)
async def delete_game_version(runtime: RuntimeDep, admin: Admin, name: str, game: OwningGame = "") -> None:
    """Remove a game version from the list, and from every release that has it."""
    async with runtime.db.write() as transaction:
        await rules.remove_label(transaction, await rules.lock_label(transaction, LabelKind.GAME_VERSION, game, name))
        audit_log.log_action(transaction, ActionTaken.by(admin, "game-version.deleted", _in_game(name, game)))


def _log_additions(
    transaction: Transaction, admin: Identity, action: str, report: ListReport, game: str | None
) -> None:
    if names := report.added:
        subject, detail = (names[0], "") if len(names) == 1 else (f"{len(names):,} from a list", ", ".join(names))
        audit_log.log_action(transaction, ActionTaken.by(admin, action, _in_game(subject, game), detail))


def _in_game(name: str, game: str | None) -> str:
    """Name a label for the audit log. Two games may each have a label of one name."""
    return f"{game}: {name}" if game and game != DEFAULT_GAME else name


def _describe_rename(label: Label, name: str | None) -> str:
    return "" if name in (None, label.name) else f"Renamed to {name}"
