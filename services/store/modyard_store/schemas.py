"""The limit and the field type that the schemas of several features share."""

from typing import Annotated

from pydantic import Field

from modyard_chassis.text.fields import Line

MAX_AMOUNT = 1_000_000_000
"""The most credits that one grant, voucher or top-up can move."""

Note = Annotated[Line, Field(max_length=200)]
