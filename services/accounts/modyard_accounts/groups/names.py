"""Comparing the names of groups."""

import unicodedata

_INVISIBLE_CATEGORIES = ("Cc", "Cf", "Cs")


def fold_name(name: str) -> str:
    """Return the form in which names are compared. It ignores case, width, spacing and invisible characters.

    Access is granted to a group by its name, so two groups must not have names that look the same.
    """
    visible = "".join(
        char for char in " ".join(name.split()) if unicodedata.category(char) not in _INVISIBLE_CATEGORIES
    )
    caseless = unicodedata.normalize("NFKC", unicodedata.normalize("NFKC", visible).casefold())
    return " ".join(caseless.split())
