"""What a backup says about itself."""

from datetime import datetime
from typing import Annotated, Literal

from pydantic import BaseModel, Field

MANIFEST = "manifest.json"
DELIVERIES = "deliveries.jsonl"
SECRET = "secret"

Kind = Literal["boolean", "bytes", "date", "float", "integer", "json", "moment", "text", "uuid"]
Columns = dict[str, Kind]


class Member(BaseModel):
    size: int
    sha256: Annotated[str, Field(pattern="^[0-9a-f]{64}$")]


class SavedTable(BaseModel):
    columns: Columns
    rows: int


class SavedSchema(BaseModel):
    revision: str
    tables: dict[str, SavedTable]


class Versioned(BaseModel):
    """All that a release can count on in the manifest of a later one."""

    format: int


class Manifest(Versioned):
    release: str
    taken_at: datetime
    schemas: dict[str, SavedSchema]
    members: dict[str, Member]


def rows_member(schema: str, table: str) -> str:
    return f"rows/{schema}/{table}.jsonl"
