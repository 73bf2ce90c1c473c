"""The request and response models of the folders API."""

from datetime import datetime
from typing import Annotated, Literal
from urllib.parse import quote
from uuid import UUID

from pydantic import BaseModel, ConfigDict, Field

from modyard_chassis.problems import FieldError, ProblemDocument
from modyard_chassis.text.fields import Line, Name, Paragraphs
from modyard_chassis.web.pagination import Filters
from modyard_folders.permissions.rights import Privilege
from modyard_folders.permissions.withheld import Withheld
from modyard_folders.tables import Item, ItemKind, OwnerKind, PrincipalKind
from modyard_folders.tree.limits import MAX_NAME_LENGTH


class Breadcrumb(BaseModel):
    id: UUID
    kind: ItemKind
    name: str


class Visibility(BaseModel):
    public: bool = Field(description="Whether everyone can read it.")
    withheld: Withheld | None = Field(description="Why it is not public, although it is shared with everyone.")


class VersionView(Visibility):
    id: UUID
    file_id: UUID
    number: int
    filename: str
    size: int
    sha256: str
    media_type: str
    type: str
    notes: str
    author: str | None = Field(description="Null once the account is closed.")
    date: datetime
    url: str
    live: bool
    is_zip: bool
    may_be_mod_file: bool = Field(
        description="False for pictures, sound and documents. A mod's game has the last word."
    )
    may: list[Privilege]


class FolderEntry(Visibility):
    id: UUID
    kind: ItemKind
    name: str = Field(description="A folder's name, a file's title, or a version's file name.")
    type: str = Field(description="A label to display, such as 'Folder' or 'Word document'.")
    date: datetime = Field(description="When a folder was made, or a file's live version was uploaded.")
    size: int | None = Field(None, description="Null for a folder, and if the caller may not read the live version.")
    url: str | None = Field(None, description="Downloads the live version.")
    children: int | None = Field(None, description="How many folders and files the caller can see in a folder.")
    file_id: UUID | None = Field(None, description="For a version, the id of its file.")
    parent: Breadcrumb | None = Field(description="Null for a root, and if the caller may not read it.")
    root: bool
    owned: bool = Field(description="Whether the caller is the owner of the root above, or a manager of that group.")
    may: list[Privilege]


class RootView(FolderEntry):
    owner_kind: OwnerKind
    owner_id: UUID


class SharedEntry(FolderEntry):
    personal: bool = Field(description="Whether it is shared with the caller, and not only with one of their groups.")
    shared_by: str | None = Field(description="Who shared it with the caller personally, if that is known.")


class FolderView(FolderEntry):
    takedown_reason: str | None = Field(None, description="What the admin wrote who took it down.")
    path: list[Breadcrumb] = Field(
        description="The folders above, from the top, as far up as the caller may read them."
    )


class FolderFileView(FolderView):
    title: str
    live: VersionView | None
    live_is_chosen: bool


class CreatedItem(BaseModel):
    id: UUID
    name: str


class CreatedVersion(BaseModel):
    id: UUID = Field(description="The file's id.")
    version_id: UUID
    url: str


class CopiedItem(CreatedItem):
    """A new copy and its item counts. It holds only what the caller may read of the original."""

    folders: int
    files: int
    versions: int


class Grantee(BaseModel):
    kind: PrincipalKind
    id: UUID | None
    name: str


class AccessEntry(BaseModel):
    party: Grantee
    privileges: list[Privilege]
    why: Literal["owner", "granted", "inherited"] = Field(description="For a group, `owner` means its managers.")
    source: Breadcrumb | None = Field(
        None, description="The item that an inherited grant is on, if the caller may read it."
    )


class SharingView(Breadcrumb):
    inherits: bool
    root: bool
    access: list[AccessEntry]


def to_breadcrumb(item: Item) -> Breadcrumb:
    return Breadcrumb(id=item.id, kind=item.kind, name=item.name)


def page_path(item: Item) -> str:
    return f"/files/{item.parent_id}/versions/{item.id}" if item.kind == "version" else f"/{item.kind}s/{item.id}"


def download_url(version: Item) -> str:
    return f"/folder-file/{version.parent_id}/{version.id}/{quote(version.name, safe='')}"


class NameTakenField(FieldError):
    existing: UUID | None
    """The item that has the name, if the caller may read it."""


class NameTakenDocument(ProblemDocument):
    errors: list[NameTakenField]  # type: ignore[assignment]


ItemName = Annotated[Name, Field(min_length=1, max_length=MAX_NAME_LENGTH)]
Lookup = Annotated[Line, Field(min_length=1, max_length=MAX_NAME_LENGTH)]

Notes = Annotated[Paragraphs, Field(max_length=10_000)]


class RequestBody(BaseModel):
    model_config = ConfigDict(extra="forbid")


class ItemSort(Filters):
    sort: Literal["name", "size", "type", "date"] = "name"
    order: Literal["asc", "desc"] = "asc"


class AcceptedOnly(Filters):
    accepted_only: bool = Field(False, description="Leave out the groups whose invitation the caller has not accepted.")


class OwnItemsQuery(ItemSort, AcceptedOnly):
    pass


class NewFolder(RequestBody):
    name: ItemName
    parent: UUID | None = Field(None, description="By default, the caller's own root.")


class FolderChange(RequestBody):
    name: ItemName | None = None
    parent: UUID | None = None


class FolderCopy(RequestBody):
    parent: UUID
    name: ItemName | None = Field(None, description="By default the original's, with '(copy)' if that is taken.")


class FolderSearch(OwnItemsQuery):
    q: Lookup


class NewVersion(RequestBody):
    upload: UUID = Field(description="A tus slot whose purpose is `folder`.")
    notes: Notes = ""


class NewFile(NewVersion):
    title: ItemName | None = Field(None, description="By default, the name of the uploaded file.")


class FolderFileChange(RequestBody):
    title: ItemName | None = None
    parent: UUID | None = None
    live: UUID | None = Field(None, description="The version to make live, or null for the newest.")


class FileCopy(RequestBody):
    parent: UUID
    title: ItemName | None = Field(None, description="By default the original's, with '(copy)' if that is taken.")


class VersionOffer(RequestBody):
    mod: Lookup = Field(description="A UUID or a slug.")


class Inheritance(RequestBody):
    inherits: bool


class FolderGrant(RequestBody):
    kind: PrincipalKind
    name: ItemName | None = Field(None, description="The name of the user or group. Give either this or `id`.")
    id: UUID | None = None
    privileges: list[Privilege] = Field(max_length=4, description="An empty list revokes the grant.")
