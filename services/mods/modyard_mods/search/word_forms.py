"""The other ways to write a word or a name: English stems, initials, and pieces of scripts that have no spaces."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

import snowballstemmer

_MAX_STEMMED = 30
_MAX_INITIALS = 12
_MIN_INITIALS, _MIN_FIRST_INITIALS = 2, 3
_SEGMENT_LENGTH = 6
_MINOR_WORDS = frozenset({"a", "an", "and", "for", "in", "of", "on", "the", "to"})
# The stemmer only removes regular endings.
_IRREGULAR_PLURALS = {
    **{f"{start}ves": f"{start}f" for start in ("cal", "dwar", "el", "hal", "hoo", "lea", "loa", "scar", "shel")},
    **{f"{start}ves": f"{start}f" for start in ("bookshel", "thie", "werewol", "wol")},
    "cacti": "cactus",
    "children": "child",
    "feet": "foot",
    "fungi": "fungus",
    "geese": "goose",
    "knives": "knife",
    "antennae": "antenna",
    "buses": "bus",
    "gases": "gas",
    "men": "man",
    "mice": "mouse",
    "oxen": "ox",
    "staves": "staff",
    "teeth": "tooth",
    "women": "woman",
}
# Thai, Lao, Burmese, Khmer, kana, Chinese characters and Hangul.
UNSPACED_RUN = re.compile(
    "[\u0e01-\u0eff\u1000-\u109f\u1780-\u17d3\u3005\u3041-\u309f\u30a1-\u30fa\u30fc-\u30ff\u3400-\u4dbf\u4e00-\u9fff"
    "\uac00-\ud7a3\uf900-\ufaff\uff66-\uff9f\U00020000-\U000323af]+"
)


@lru_cache(maxsize=20_000)
def stem(word: str) -> str:
    if len(word) > _MAX_STEMMED or not word.isalpha():
        return word
    # A stemmer keeps state while it works, so threads cannot share one.
    return str(snowballstemmer.stemmer("english").stemWord(_IRREGULAR_PLURALS.get(word, word)))


def initials(words: Sequence[str]) -> set[str]:
    """Return them with and without words like "of", and their beginnings, since players drop a word like "Redux"."""
    forms = set()
    for kept in (words, [word for word in words if word not in _MINOR_WORDS]):
        letters = [word if word.isdigit() else word[0] for word in kept[:_MAX_INITIALS]]
        if len(letters) >= _MIN_INITIALS:
            forms |= {"".join(letters[:end]) for end in (*range(_MIN_FIRST_INITIALS, len(letters)), len(letters))}
    return forms


def find_runs(text: str) -> list[str]:
    """Return the stretches of text in scripts that do not mark where a word begins."""
    return [unicodedata.normalize("NFKC", run) for run in UNSPACED_RUN.findall(text)]


def first_segment(run: str) -> str:
    return run[:_SEGMENT_LENGTH]


def segments(run: str) -> list[str]:
    """Any character may begin a word, so each one begins a segment. A prefix search then finds any part of the run."""
    return [run[start : start + _SEGMENT_LENGTH] for start in range(len(run))]
