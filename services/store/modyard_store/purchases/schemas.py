"""Request and response models for quotes and purchases."""

from datetime import datetime
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

from modyard_chassis.text.fields import Line
from modyard_contracts.elements import MAX_ELEMENT_LENGTH, MAX_ELEMENTS

_ElementName = Annotated[Line, Field(min_length=1, max_length=MAX_ELEMENT_LENGTH)]


class Basket(BaseModel):
    model_config = ConfigDict(extra="forbid")

    elements: Annotated[list[_ElementName], Field(min_length=1, max_length=MAX_ELEMENTS)]


class Order(Basket):
    max_price: Annotated[int, Field(ge=0)] | None = None


class QuotedRelease(BaseModel):
    element: str
    version: str
    title: str
    slug: str
    price: int
    is_bought: bool
    """The release has a price that the caller need not pay, because they bought it, made it, or are an admin."""


class Quote(BaseModel):
    items: list[QuotedRelease]
    total_price: int
    """This leaves out the items that are marked `is_bought`."""
    balance: int


class DownloadUrl(BaseModel):
    code: Literal["S_DOWNLOAD_URL"] = "S_DOWNLOAD_URL"
    url: str
    price: int
    """The most that a GET of the URL will charge."""
    expires_at: datetime
