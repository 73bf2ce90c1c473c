"""The rule for names: each has a visible character, and no controls that reorder its text."""

import re
import unicodedata

NOTHING_VISIBLE = "it has only characters that cannot be seen; use at least one letter, digit or symbol"

DIRECTION_CONTROL = re.compile("[\u061c\u200e\u200f\u202a-\u202e\u2066-\u2069]")
"""Unicode's Bidi_Control property: three marks, and the overrides, embeddings and isolates."""
_ALL_BUT_MARKS = re.compile("[\u202a-\u202e\u2066-\u2069]")
# Letters and symbols that are drawn as a blank (Hangul fillers, the empty Braille cell, the null notehead and others),
# and the unassigned code points that Unicode tells fonts to ignore.
_BLANK = re.compile(
    "[\u115f\u1160\u2065\u2800\u3164\uffa0\ufff0-\ufff8\ufffc\U00013441\U00013442\U0001d159\U000e0000-\U000e0fff]"
)
# Unassigned code points (Cn) count as visible, because a new emoji is one until Python learns of it.
_INVISIBLE_CATEGORIES = frozenset({"Cc", "Cf", "Cs", "Me", "Mn", "Zl", "Zp", "Zs"})


def has_visible_character(name: str) -> bool:
    """Spaces, joiners, variation selectors and accents without a letter are not enough."""
    return any(unicodedata.category(char) not in _INVISIBLE_CATEGORIES and not _BLANK.match(char) for char in name)


def remove_direction_controls(name: str) -> str:
    """These can make `photo<U+202E>gnp.exe` appear as `photoexe.png`.

    Right-to-left writing uses the three marks to place its punctuation, so a name in such a script keeps them.
    """
    if not DIRECTION_CONTROL.search(name):
        return name
    is_right_to_left = any(char.isalpha() and unicodedata.bidirectional(char) in ("R", "AL") for char in name)
    return (_ALL_BUT_MARKS if is_right_to_left else DIRECTION_CONTROL).sub("", name)


def clean_name(name: str) -> str:
    """Returns the name to store, or raises ValueError. An empty name stays empty: the caller knows if it is allowed."""
    if name and not has_visible_character(name):
        raise ValueError(NOTHING_VISIBLE)
    return unicodedata.normalize("NFC", remove_direction_controls(name)).strip()
