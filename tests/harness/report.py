"""The figures that a benchmark or a chaos run reports, and the table that shows them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from rich.console import Console
from rich.table import Table
from rich.text import Text


@dataclass(frozen=True)
class Figure:
    """One measurement. The texts carry their own units, as in `measured="412 MB/s"`."""

    what: str
    measured: str
    reference: str = ""
    ratio: float | None = None
    target: str = ""
    met: bool = True


def print_table(figures: Mapping[str, Sequence[Figure]]) -> None:
    """Print the figures of each benchmark, by its name."""
    table = Table("run", "what", "measured", "reference", "ratio", "target", "met")
    for name, rows in figures.items():
        for figure in rows:
            ratio = "" if figure.ratio is None else f"{figure.ratio:.2f}"
            cells = (name, figure.what, figure.measured, figure.reference, ratio, figure.target)
            table.add_row(*map(Text, cells), _met_cell(figure))
    console = Console()
    if not console.is_terminal:
        console.width = 160
    console.print(table)


def _met_cell(figure: Figure) -> Text:
    if not figure.met:
        return Text("MISSED", style="bold red")
    return Text("yes" if figure.target else "", style="green")
