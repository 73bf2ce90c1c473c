"""The request for a bundle."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

from modyard_chassis.text.fields import Line
from modyard_contracts.elements import MAX_ELEMENT_LENGTH, MAX_ELEMENTS, BundleLayout

ElementText = Annotated[Line, Field(min_length=1, max_length=MAX_ELEMENT_LENGTH)]
LAYOUT_DESCRIPTION = (
    "`files`: a zip of the files as they were uploaded. `game`: a zip that unpacks into the game's folder. "
    "`mod`: one release, unpacked into a folder with the mod's name."
)


class BundleRequest(BaseModel):
    model_config = ConfigDict(extra="forbid")

    elements: list[ElementText] = Field(min_length=1, max_length=MAX_ELEMENTS, description="`name` or `name@version`.")
    layout: BundleLayout = Field(default="files", description=LAYOUT_DESCRIPTION)
