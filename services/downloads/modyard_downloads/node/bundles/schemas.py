"""The request for a bundle."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

from modyard_chassis.text.fields import Line
from modyard_contracts.elements import MAX_ELEMENT_LENGTH, MAX_ELEMENTS

ElementText = Annotated[Line, Field(min_length=1, max_length=MAX_ELEMENT_LENGTH)]


class BundleRequest(BaseModel):
    model_config = ConfigDict(extra="forbid")

    elements: list[ElementText] = Field(min_length=1, max_length=MAX_ELEMENTS, description="`name` or `name@version`.")
