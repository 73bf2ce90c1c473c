"""The manifest, which describes a backup's format, tables and members."""

from datetime import datetime
from typing import Annotated, Literal

from pydantic import BaseModel, Field

MANIFEST = "manifest.json"
DELIVERIES = "deliveries.jsonl"
SECRET = "secret"

ColumnKind = Literal["boolean", "bytes", "date", "float", "integer", "json", "moment", "text", "uuid"]
Columns = dict[str, ColumnKind]


class MemberChecksum(BaseModel):
    size: int
    sha256: Annotated[str, Field(pattern="^[0-9a-f]{64}$")]


class SavedTable(BaseModel):
    columns: Columns
    rows: int


class SavedSchema(BaseModel):
    revision: str
    tables: dict[str, SavedTable]


class ManifestHeader(BaseModel):
    """The only part of a newer release's manifest that this release can rely on."""

    format: int


class BackupManifest(ManifestHeader):
    release: str
    taken_at: datetime
    schemas: dict[str, SavedSchema]
    members: dict[str, MemberChecksum]


def rows_member_name(schema: str, table: str) -> str:
    return f"rows/{schema}/{table}.jsonl"
