"""The field type for a web address that a person types."""

import re
from typing import Annotated
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field

from modyard_chassis.text.fields import Line

_MAX_ADDRESS = 2000
_BARE_ADDRESS = re.compile(r"([\w-]+\.)+([^\W\d_]{2,}|xn--[\w-]+)(:[0-9]{1,5})?([/?#].*)?")


def _validate_web_address(address: str) -> str:
    if _BARE_ADDRESS.fullmatch(address):
        address = f"https://{address}"
    if len(address) > _MAX_ADDRESS:
        raise ValueError(f"An address can have {_MAX_ADDRESS:,} characters, including https://")
    try:
        parts = urlsplit(address)
    except ValueError:
        parts = None
    if address and not (parts and parts.scheme in ("http", "https") and parts.hostname and " " not in parts.netloc):
        raise ValueError("Give a whole address that starts with https:// or http://")
    return address


WebAddress = Annotated[Line, Field(max_length=_MAX_ADDRESS), AfterValidator(_validate_web_address)]
"""It may be empty. An address without a scheme gains `https://`."""
