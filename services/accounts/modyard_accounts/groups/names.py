"""What a group may be called, and when two names are the same."""

import unicodedata
from typing import Annotated

from pydantic import AfterValidator, Field

from modyard_chassis.text.fields import Line

MAX_NAME = 100
_UNSEEN = ("Cc", "Cf", "Cs")


def folded(name: str) -> str:
    """Access is granted to a group by its name, so case, width, spacing and unseen characters make no new one."""
    seen = "".join(each for each in " ".join(name.split()) if unicodedata.category(each) not in _UNSEEN)
    caseless = unicodedata.normalize("NFKC", unicodedata.normalize("NFKC", seen).casefold())
    return " ".join(caseless.split())


def _visible(name: str) -> str:
    if not folded(name):
        raise ValueError("Give the group a name that can be seen")
    return name


GroupName = Annotated[Line, Field(min_length=1, max_length=MAX_NAME), AfterValidator(_visible)]
