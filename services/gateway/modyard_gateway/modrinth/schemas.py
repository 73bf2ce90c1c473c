"""The request bodies and the error body of Modrinth's API. Other responses are built in `serializers`."""

from typing import Annotated, Literal

from pydantic import BaseModel, Field

from modyard_chassis.database.batch_lookup import MAX_REFERENCES, Reference
from modyard_gateway.modrinth.parameters import MAX_LIST_LENGTH

Algorithm = Literal["sha1", "sha512"]
NameList = Annotated[list[Reference], Field(max_length=MAX_LIST_LENGTH)]


class ModrinthHashes(BaseModel):
    hashes: list[Reference] = Field(max_length=MAX_REFERENCES)
    algorithm: Algorithm | None = None


class ModrinthGame(BaseModel):
    loaders: NameList | None = None
    game_versions: NameList | None = None


class ModrinthInstalled(ModrinthHashes, ModrinthGame):
    pass


class ModrinthError(BaseModel):
    error: str
    description: str
