"""A program that colours code. It reads JSON pairs of language and code, and writes a line of JSON for each.

Pygments' regular expressions can take minutes on a short text, and nothing can interrupt one or run beside it. So they
run in a process of their own, which the system ends when its time is up.
"""

import json
import signal
import sys
from html import escape
from itertools import groupby
from typing import Any

from pygments.lexers import get_lexer_by_name
from pygments.token import Comment, Generic, Keyword, Literal, Name, Operator, String

_PROCESSOR_SECONDS = 1.0
CLASSES = {
    Comment: "hl-comment",
    Generic.Prompt: "hl-comment",
    Keyword: "hl-keyword",
    Operator.Word: "hl-keyword",
    Generic.Deleted: "hl-keyword",
    String: "hl-string",
    Generic.Inserted: "hl-string",
    Literal.Number: "hl-value",
    Keyword.Constant: "hl-value",
    Name.Builtin: "hl-value",
    Name.Constant: "hl-value",
    Name.Attribute: "hl-name",
    Name.Class: "hl-name",
    Name.Decorator: "hl-name",
    Name.Function: "hl-name",
    Name.Tag: "hl-name",
    Generic.Heading: "hl-name",
    Generic.Subheading: "hl-name",
}


def _highlight(language: str, code: str) -> str | None:
    tokens = list(get_lexer_by_name(language, stripnl=False, ensurenl=False).get_tokens(code))
    # A few lexers drop or change text.
    if "".join(text for _, text in tokens) != code:
        return None
    runs = groupby(tokens, key=lambda token: _find_class(token[0]))
    texts = ((name, escape("".join(text for _, text in run), quote=False)) for name, run in runs)
    return "".join(f'<span class="{name}">{text}</span>' if name else text for name, text in texts)


def _find_class(kind: Any) -> str | None:
    while kind and kind not in CLASSES:
        kind = kind.parent
    return CLASSES.get(kind)


if __name__ == "__main__":
    # Windows has no such timer. There, only the caller's time-out applies.
    if sys.platform != "win32":
        signal.setitimer(signal.ITIMER_VIRTUAL, _PROCESSOR_SECONDS)
    for block in json.load(sys.stdin):
        sys.stdout.write(json.dumps(_highlight(*block)) + "\n")
        sys.stdout.flush()
