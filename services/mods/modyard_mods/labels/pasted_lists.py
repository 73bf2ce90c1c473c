"""Adding many tags or game versions from a text that an admin has pasted."""

import csv
import re
from collections.abc import Iterator

from pydantic import TypeAdapter, ValidationError
from sqlalchemy import select

from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import Invalid
from modyard_mods.catalogue.facets import facet_key
from modyard_mods.games.access import lock_game
from modyard_mods.labels.propagation import add_to_matching_releases
from modyard_mods.labels.queries import available_in
from modyard_mods.labels.schemas import ListReport, NewLabelName, SkippedEntry
from modyard_mods.labels.tables import Label, LabelKind

MAX_ENTRIES = 1000
_NAME = TypeAdapter[str](NewLabelName)
_BULLET = re.compile(r"^[-*•]\s+")
_HEADING = re.compile(r"(name|tag|category|categories|(game[ _-])?version)s?:?|sep=.?", re.IGNORECASE)
_DECIMAL_COMMA = re.compile('"?[0-9]+,[0-9]+"?')
# The two ways in which a spreadsheet is made to keep 1.10 as text.
_TEXT_CELL = re.compile(r"""'([0-9][^']*)|="(.*)\"""")


async def add_pasted_list(
    transaction: Transaction, kind: LabelKind, text: str, game: str | None, group: str | None = None
) -> ListReport:
    """Add the good entries, and report every other. Call `refresh_stale_mods` after committing game versions."""
    existing = select(Label.name, Label.game).where(Label.kind == kind)
    if game:
        await lock_game(transaction, game, "game")
        existing = existing.where(available_in(game))
    taken = {
        row.name.casefold(): "It already exists." if row.game in (game, None) else f"The game '{row.game}' has it."
        for row in await transaction.execute(existing)
    }
    report = ListReport(added=[], duplicates=[], rejected=[])
    for entry in parse_list(text, kind):
        if entry.reason:
            report.rejected.append(entry)
        elif reason := taken.get(entry.text.casefold()):
            report.duplicates.append(entry.model_copy(update={"reason": reason}))
        else:
            taken[entry.text.casefold()] = f"It is on line {entry.line} too."
            report.added.append(entry.text)
    if report.added:
        shared = {"kind": kind, "game": game, "description": "", "group": group}
        rows = [{"facet": facet_key(kind, name, game), "name": name, **shared} for name in sorted(report.added)]
        await transaction.execute(transaction.upsert(Label).values(rows).on_conflict_do_nothing())
        if game and kind is LabelKind.GAME_VERSION:
            await add_to_matching_releases(transaction, game, report.added)
    return report


def parse_list(text: str, kind: LabelKind) -> list[SkippedEntry]:
    """Return the entries in their order. A good one has its cleaned name as its text, and no reason."""
    numbered = enumerate(text.replace("\ufeff", "").splitlines(), 1)
    lines = [(number, _BULLET.sub("", line.strip())) for number, line in numbered if line.strip()]
    entries: list[SkippedEntry] = []
    has_names = is_table = False
    for number, line in lines:
        cells = list(_split_line(line))
        is_heading = len(lines) > 1 and not has_names and any(map(_HEADING.fullmatch, cells[:1]))
        # Commas separate columns, and not names, only under a row of headings.
        is_table = is_table or (is_heading and len(cells) > 1)
        has_columns = len(lines) > 1 and len(cells) > 1 and (is_table or "\t" in line)
        if reason := _find_ambiguity(line, kind, is_heading=is_heading, has_columns=has_columns):
            entries.append(SkippedEntry(line=number, text=line, reason=reason))
            continue
        has_names = has_names or bool(cells)
        entries += [_check_name(number, cell) for cell in cells[: MAX_ENTRIES + 1]]
        if len(entries) > MAX_ENTRIES:
            break
    if not 0 < len(entries) <= MAX_ENTRIES:
        raise Invalid("invalid_input", f"Paste between 1 and {MAX_ENTRIES:,} names at a time.", field="text")
    return entries


def _find_ambiguity(line: str, kind: LabelKind, *, is_heading: bool, has_columns: bool) -> str:
    if kind is LabelKind.GAME_VERSION and _DECIMAL_COMMA.fullmatch(line):
        return "This may be one version with a decimal comma. Write it with a dot, or put two versions on two lines."
    if line.startswith(("```", "# ")):
        return "This looks like a comment, or like Markdown around the list."
    if line.count('"') % 2 and '"' in (line[0], line[-1]):
        return "A quotation mark is not closed on this line. A name cannot have a line break."
    if has_columns:
        return "This row has several columns. Copy only the column of names."
    if is_heading:
        return "This looks like the column's heading. If it is a name, add it on its own."
    return ""


def _split_line(line: str) -> Iterator[str]:
    unquoted = re.sub('"[^"]*"', "", line)
    delimiter = next((each for each in "\t;,，、" if each in unquoted), ",")
    for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)):
        if cell := cell.strip():
            match = _TEXT_CELL.fullmatch(cell)
            yield (match[1] or match[2] or cell) if match else cell


def _check_name(line: int, text: str) -> SkippedEntry:
    try:
        return SkippedEntry(line=line, text=_NAME.validate_python(text), reason="")
    except ValidationError as error:
        first = error.errors()[0]
        limit = first.get("ctx", {}).get("max_length")
        reason = f"A name can have {limit} characters" if limit else first["msg"].removeprefix("Value error, ")
        return SkippedEntry(line=line, text=text, reason=f"{reason[0].upper()}{reason[1:].rstrip('.')}.")
