"""The request bodies and the error body of Modrinth's API. Other responses are built in `serializers`."""

from typing import Annotated, Literal

from pydantic import BaseModel, Field

from modyard_chassis.database.batch_lookup import MAX_REFERENCES, Reference
from modyard_gateway.modrinth.parameters import MAX_LISTED

Algorithm = Literal["sha1", "sha512"]
Names = Annotated[list[Reference], Field(max_length=MAX_LISTED)]


class ModrinthHashes(BaseModel):
    hashes: list[Reference] = Field(max_length=MAX_REFERENCES)
    algorithm: Algorithm | None = None


class ModrinthGame(BaseModel):
    loaders: Names | None = None
    game_versions: Names | None = None


class ModrinthInstalled(ModrinthHashes, ModrinthGame):
    pass


class ModrinthError(BaseModel):
    error: str
    description: str
