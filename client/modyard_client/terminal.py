"""Prints results to standard output, and progress, questions and errors to standard error."""

import json
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, DownloadColumn, Progress, TextColumn, TimeRemainingColumn, TransferSpeedColumn
from rich.table import Table

from modyard_client.errors import CommandError, ExitCode
from modyard_formats.names import (
    remove_direction_controls,
)


def sanitize(text: object) -> str:
    """Removes control characters. Much of the text comes from mod authors, and a terminal would obey them."""
    return re.sub(r"[\s\x00-\x1f\x7f-\x9f]+", " ", remove_direction_controls(str(text))).strip()


class Terminal:
    def __init__(self, as_json: bool, yes: bool) -> None:
        self.as_json, self.yes = as_json, yes
        self._stdout = Console(markup=False, emoji=False, highlight=False)
        self._stderr = Console(markup=False, emoji=False, highlight=False, stderr=True)

    @property
    def can_ask(self) -> bool:
        return not self.yes and is_interactive()

    def say(self, line: str) -> None:
        if not self.as_json:
            self._stdout.print(sanitize(line), soft_wrap=True)

    def warn(self, line: str) -> None:
        self._stderr.print(sanitize(line), soft_wrap=True)

    def table(self, headings: Sequence[str], rows: Iterable[Iterable[object]], *, to_stderr: bool = False) -> None:
        table = Table(*headings, box=None, pad_edge=False)
        for column in table.columns:
            column.overflow = "fold"
        for row in rows:
            table.add_row(*map(sanitize, row))
        if to_stderr or not self.as_json:
            console = self._stderr if to_stderr else self._stdout
            if not console.is_terminal:
                console.width = 1000  # This keeps each row on one line, for grep.
            console.print(table)

    def result(self, document: Any) -> None:
        if self.as_json:
            print(json.dumps(document, indent=2))

    def ask(self, question: str) -> str:
        self._stderr.print(f"{sanitize(question)} ", end="", soft_wrap=True)
        if not (answer := sys.stdin.readline()):
            raise CommandError(ExitCode.DECLINED, "There was no answer, so nothing was changed.")
        return answer.strip()

    def confirm(self, question: str, *, default: bool = True) -> None:
        if self.yes:
            return
        if not self.can_ask:
            raise CommandError(ExitCode.DECLINED, "There is no terminal to ask on, so nothing was changed. Add --yes.")
        answer = self.ask(f"{question} {'[Y/n]' if default else '[y/N]'}").lower()
        if not (answer in ("y", "yes") or (default and not answer)):
            raise CommandError(ExitCode.DECLINED, "Nothing was changed.")

    @contextmanager
    def progress(self, label: str, total: int) -> Iterator[Callable[[int], None]]:
        columns = BarColumn(), DownloadColumn(), TransferSpeedColumn(), TimeRemainingColumn()
        name = TextColumn("{task.description}", markup=False)
        with Progress(name, *columns, console=self._stderr, disable=not self._stderr.is_terminal) as bar:
            task = bar.add_task(sanitize(label), total=total)
            yield lambda done: bar.update(task, completed=done)


def is_interactive() -> bool:
    return sys.stdin is not None and sys.stdin.isatty()
