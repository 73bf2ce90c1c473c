"""What the API answers with."""

from datetime import datetime
from typing import Literal
from urllib.parse import quote
from uuid import UUID

from pydantic import BaseModel, Field

from modyard_folders.rights import Privilege
from modyard_folders.tables import Item, Kind, OwnerKind, PartyKind


class Crumb(BaseModel):
    id: UUID
    kind: Kind
    name: str


class VersionView(BaseModel):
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
    is_zip: bool = Field(description="Whether it can be sent to a mod's editor.")
    may: list[Privilege]


class Entry(BaseModel):
    id: UUID
    kind: Kind
    name: str = Field(description="A folder's name, a file's title, or a version's file name.")
    type: str = Field(description="For people: 'Folder', 'Word document'.")
    date: datetime = Field(description="When a folder was made, or a file's live version was uploaded.")
    size: int | None = Field(None, description="Null for a folder, and if the caller may not read the live version.")
    url: str | None = Field(None, description="Downloads the live version.")
    children: int | None = Field(None, description="How many folders and files the caller can see in a folder.")
    file_id: UUID | None = Field(None, description="Of a version: the file in its address.")
    parent: Crumb | None = Field(description="Null for a root, and if the caller may not read it.")
    root: bool
    owned: bool = Field(description="Whether the caller is the owner of the root above, or a manager of that group.")
    may: list[Privilege]


class RootView(Entry):
    owner_kind: OwnerKind
    owner_id: UUID


class FolderView(Entry):
    path: list[Crumb] = Field(description="The folders above, from the top, as far up as the caller may read them.")


class FileView(FolderView):
    title: str
    live: VersionView | None
    live_is_chosen: bool


class Created(BaseModel):
    id: UUID
    name: str


class Filed(BaseModel):
    id: UUID = Field(description="The file's.")
    version_id: UUID
    url: str


class Copied(Created):
    """How much the copy holds: what the caller may read of the original, and no more."""

    folders: int
    files: int
    versions: int


class Grantee(BaseModel):
    kind: PartyKind
    id: UUID | None
    name: str


class Access(BaseModel):
    party: Grantee
    privileges: list[Privilege]
    why: Literal["owner", "granted", "inherited"] = Field(description="For a group, `owner` means its managers.")
    source: Crumb | None = Field(None, description="Where an inherited grant is, if the caller may read that.")


class Sharing(Crumb):
    inherits: bool
    root: bool
    access: list[Access]


def crumb(item: Item) -> Crumb:
    return Crumb(id=item.id, kind=item.kind, name=item.name)


def download_url(version: Item) -> str:
    return f"/folder-file/{version.parent_id}/{version.id}/{quote(version.name, safe='')}"
