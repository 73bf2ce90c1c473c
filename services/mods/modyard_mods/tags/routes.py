from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import AfterValidator, BaseModel, ConfigDict, Field
from sqlalchemy import func, select

from modyard_chassis.text import Line
from modyard_chassis.web.dependencies import Admin, Here
from modyard_chassis.web.paging import Page, Paging
from modyard_mods.tables import Tag
from modyard_mods.tags import rules

router = APIRouter(prefix="/api/v1/tags", tags=["Tags"])


def _addressable(name: str) -> str:
    if not {".", "..", ""}.isdisjoint(name.split("/")):
        raise ValueError("A tag must have more than dots before and after each slash")
    return name


Name = Annotated[rules.TagName, AfterValidator(_addressable)]
Description = Annotated[Line, Field(max_length=500)]
Group = Annotated[Line, Field(max_length=64, description="Like `game` or `kind`. Empty means none.")]


class TagView(BaseModel):
    model_config = ConfigDict(from_attributes=True)

    name: str
    description: str
    group: str | None


class NewTag(BaseModel, extra="forbid"):
    name: Name
    description: Description = ""
    group: Group | None = None


class TagChange(BaseModel, extra="forbid"):
    name: Name | None = None
    description: Description | None = None
    group: Group | None = None


class TagPaging(Paging):
    per_page: Annotated[int, Field(ge=1, le=1000)] = 1000


@router.get("")
async def list_tags(runtime: Here, paging: Annotated[TagPaging, Query()]) -> Page[TagView]:
    """The tags that a mod can carry."""
    async with runtime.db.connect() as connection:
        total = await connection.scalar(select(func.count()).select_from(Tag))
        tags = await connection.execute(select(Tag).order_by(Tag.folded).offset(paging.offset).limit(paging.per_page))
    return Page[TagView](items=[TagView.model_validate(tag) for tag in tags], total=total or 0)


@router.post("", status_code=201)
async def create_tag(runtime: Here, _: Admin, new: NewTag) -> TagView:
    """Add a tag to the list."""
    async with runtime.db.write() as transaction:
        return TagView.model_validate(await rules.add(transaction, new.name, new.description, new.group or None))


@router.patch("/{name:path}")
async def edit_tag(runtime: Here, _: Admin, name: str, change: TagChange) -> TagView:
    """Change a tag. A new name reaches every mod that carries it."""
    async with runtime.db.write() as transaction:
        tag = await rules.locked(transaction, name)
        if change.name not in (None, tag.name):
            await rules.rename(transaction, tag, str(change.name))
        if change.description is not None:
            tag.description = change.description
        if "group" in change.model_fields_set:
            tag.group = change.group or None
        return TagView.model_validate(tag)


@router.delete("/{name:path}", status_code=204)
async def delete_tag(runtime: Here, _: Admin, name: str) -> None:
    """Take a tag off the list, and off every mod that carries it."""
    async with runtime.db.write() as transaction:
        await rules.remove(transaction, await rules.locked(transaction, name))
