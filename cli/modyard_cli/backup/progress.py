"""Progress bars on a terminal. Elsewhere, as under cron, there are none."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

from rich.console import Console
from rich.progress import BarColumn, DownloadColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

Step = Callable[[int], None]


@contextmanager
def stage(title: str, total: int, *, of_bytes: bool = True) -> Iterator[Step]:
    amount = DownloadColumn() if of_bytes else MofNCompleteColumn()
    columns = TextColumn("{task.description:<22}"), BarColumn(), amount, TimeRemainingColumn(elapsed_when_finished=True)
    with Progress(*columns, console=Console(stderr=True), disable=not sys.stderr.isatty()) as progress:
        yield partial(progress.advance, progress.add_task(title, total=total))
