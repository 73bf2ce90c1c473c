from typing import Annotated

from fastapi import APIRouter, Query

from modyard_chassis.web.dependencies import Admin, RuntimeDep
from modyard_chassis.web.pagination import Page
from modyard_contracts.audit import ActionTaken
from modyard_mods.labels import rules
from modyard_mods.labels.queries import list_labels, load_with_count
from modyard_mods.labels.schemas import GameVersionName, GameVersionView, LabelPagination, NewTag, TagChange, TagView
from modyard_mods.labels.tables import Label, LabelKind
from modyard_mods.moderation import audit_log

router = APIRouter(prefix="/api/v1", tags=["Tags and game versions"])


PaginationQuery = Annotated[LabelPagination, Query()]


@router.get("/tags")
async def list_tags(runtime: RuntimeDep, pagination: PaginationQuery) -> Page[TagView]:
    """List the tags that a mod can have."""
    async with runtime.db.connect() as connection:
        return Page[TagView].model_validate(await list_labels(connection, LabelKind.TAG, pagination))


@router.post("/tags", status_code=201)
async def create_tag(runtime: RuntimeDep, admin: Admin, new: NewTag) -> TagView:
    """Add a tag to the list."""
    async with runtime.db.write() as transaction:
        tag = await rules.add_label(transaction, LabelKind.TAG, new.name, new.description, new.group or None)
        audit_log.log_action(transaction, ActionTaken.by(admin, "tag.added", tag.name))
        return TagView.model_validate(await load_with_count(transaction, tag))


@router.patch("/tags/{name:path}")
async def edit_tag(runtime: RuntimeDep, admin: Admin, name: str, change: TagChange) -> TagView:
    """Change a tag. A new name is applied to every mod that has the tag."""
    async with runtime.db.write() as transaction:
        tag = await rules.lock_label(transaction, LabelKind.TAG, name)
        audit_log.log_action(
            transaction, ActionTaken.by(admin, "tag.edited", tag.name, _describe_rename(tag, change.name))
        )
        await rules.rename_label(transaction, tag, change.name or tag.name)
        if change.description is not None:
            tag.description = change.description
        if "group" in change.model_fields_set:
            tag.group = change.group or None
        return TagView.model_validate(await load_with_count(transaction, tag))


@router.delete("/tags/{name:path}", status_code=204)
async def delete_tag(runtime: RuntimeDep, admin: Admin, name: str) -> None:
    """Remove a tag from the list, and from every mod that has it."""
    async with runtime.db.write() as transaction:
        await rules.remove_label(transaction, await rules.lock_label(transaction, LabelKind.TAG, name))
        audit_log.log_action(transaction, ActionTaken.by(admin, "tag.deleted", name))


@router.get("/game-versions")
async def list_game_versions(runtime: RuntimeDep, pagination: PaginationQuery) -> Page[GameVersionView]:
    """List the versions of the game that a release can be for, newest first."""
    async with runtime.db.connect() as connection:
        return Page[GameVersionView].model_validate(await list_labels(connection, LabelKind.GAME_VERSION, pagination))


@router.post("/game-versions", status_code=201)
async def create_game_version(runtime: RuntimeDep, admin: Admin, new: GameVersionName) -> GameVersionView:
    """Add a game version to the list."""
    async with runtime.db.write() as transaction:
        version = await rules.add_label(transaction, LabelKind.GAME_VERSION, new.name)
        audit_log.log_action(transaction, ActionTaken.by(admin, "game-version.added", version.name))
        return GameVersionView.model_validate(await load_with_count(transaction, version))


@router.patch("/game-versions/{name:path}")
async def rename_game_version(runtime: RuntimeDep, admin: Admin, name: str, change: GameVersionName) -> GameVersionView:
    """Rename a game version. The new name is applied to every release that has it."""
    async with runtime.db.write() as transaction:
        version = await rules.lock_label(transaction, LabelKind.GAME_VERSION, name)
        renamed = _describe_rename(version, change.name)
        audit_log.log_action(transaction, ActionTaken.by(admin, "game-version.edited", version.name, renamed))
        await rules.rename_label(transaction, version, change.name)
        return GameVersionView.model_validate(await load_with_count(transaction, version))


@router.delete("/game-versions/{name:path}", status_code=204)
async def delete_game_version(runtime: RuntimeDep, admin: Admin, name: str) -> None:
    """Remove a game version from the list, and from every release that has it."""
    async with runtime.db.write() as transaction:
        await rules.remove_label(transaction, await rules.lock_label(transaction, LabelKind.GAME_VERSION, name))
        audit_log.log_action(transaction, ActionTaken.by(admin, "game-version.deleted", name))


def _describe_rename(label: Label, name: str | None) -> str:
    return "" if name in (None, label.name) else f"Renamed to {name}"
