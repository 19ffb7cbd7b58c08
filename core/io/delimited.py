"""CSV and its relatives: find the separator and the header, then let pandas read."""

import csv
import io
import re
from collections import Counter
from collections.abc import Collection, Sequence
from itertools import islice

import numpy as np
import pandas as pd

from larzeh.core import limits
from larzeh.core.errors import InputError
from larzeh.core.io.table import Table
from larzeh.core.io.text import PADDING, decode, fold
from larzeh.core.notes import Note

_SEPARATORS = ",;\t|#؛،: "
_SAMPLE_ROWS = 200


def read_delimited(
    data: bytes, name: str, expected: Collection[str], encoding: str | None = None, separator: str | None = None
) -> Table:
    """The table in a delimited file. `expected` are column names that mark the header row."""
    limits.check_rows(max(data.count(b"\n"), data.count(b"\r")) - _SAMPLE_ROWS, name)
    text, used = decode(data, name, encoding)
    if declared := re.match(r'"?sep=(.)"?[ \t]*(?=[\r\n])', text, re.IGNORECASE):  # Excel's hint
        separator, text = separator or declared[1], text[declared.end() :]
    separator = {"tab": "\t", "\\t": "\t"}.get(separator or "", separator)
    if separator and (len(separator) != 1 or separator in '"\r\n'):
        raise InputError(f"{name}: the separator '{separator}' is not one character. Use one, or \"tab\".")
    known = {fold(column) for column in expected}
    samples = {mark: _sample(text, mark) for mark in separator or _SEPARATORS}
    separator = max(samples, key=lambda mark: _fit(samples[mark], known))
    if not separator.isascii():  # the fast parser takes single bytes
        text, samples[";"], separator = text.replace(separator, "\x1f"), samples[separator], "\x1f"
    width = max(map(len, samples.get(separator) or samples[";"]), default=1)
    if width > limits.COLUMNS:
        raise InputError(f"{name} has over {limits.COLUMNS:,} columns. Keep only those that the study needs.")
    try:
        grid = pd.read_csv(
            io.StringIO(text, newline=None), sep=separator, header=None, names=range(width + 1), dtype=object,
            na_filter=False, skip_blank_lines=False, skipinitialspace=True, index_col=False,
        )  # fmt: skip
    except pd.errors.EmptyDataError:
        grid = pd.DataFrame()
    except pd.errors.ParserError as error:
        raise InputError(_explain(name, str(error))) from None
    table = from_grid(grid, name, expected, strict=True)
    if used.startswith("cp") and not encoding:
        table.notes.append(Note("assumed", f"{name} was read as Windows-{used[2:]} text (setting: encoding)."))
    return table


def from_grid(grid: pd.DataFrame, name: str, expected: Collection[str], strict: bool = False) -> Table:
    """The table in a grid of cells that may have titles above it and blank rows in it.

    With `strict`, a cell beyond the header's last is refused: its row has probably slipped.
    """
    head = [[str(cell).strip(PADDING) for cell in row] for row in grid.iloc[:_SAMPLE_ROWS].to_numpy()]
    if not any(map(any, head)):
        raise InputError(f"{name} is empty. It needs a row of column names, and rows below it.")
    start = _header_row(head, {fold(column) for column in expected})
    header, body = head[start], grid.iloc[start + 1 :]
    width = _width(header)
    blank = np.ones(len(body), dtype=bool)
    for column in body.columns:
        if blank.any():
            cells = body[column].to_numpy()[blank]
            blank[blank] = [isinstance(cell, str) and not cell.strip(PADDING) for cell in cells]
    body = body[~blank] if blank.any() else body
    lines = body.index.to_numpy() + 1
    for column in body.columns[width:] if strict else []:
        cells = body[column].to_numpy()
        extra = [index for index in np.flatnonzero(cells != "") if cells[index].strip(PADDING)]
        if extra:
            raise InputError(_too_wide(f"{name}, row {extra[0] + 1} (line {lines[extra[0]]})"))
    names = [cell or f"column {index + 1}" for index, cell in enumerate(header[:width])]
    return Table(name, body.iloc[:, :width].set_axis(names, axis=1).reset_index(drop=True), lines)


def _sample(text: str, separator: str) -> list[list[str]]:
    reader = csv.reader(io.StringIO(text[:130_000], newline=None), delimiter=separator, skipinitialspace=True)
    return [[cell.strip(PADDING) for cell in row] for row in islice(reader, _SAMPLE_ROWS)]


def _width(row: Sequence[str]) -> int:
    return max((index + 1 for index, cell in enumerate(row) if cell), default=0)


def _hits(row: Sequence[str], known: Collection[str]) -> int:
    return len({fold(cell) for cell in row if len(cell) < 100}.intersection(known))


def _header_row(rows: Sequence[Sequence[str]], known: Collection[str]) -> int:
    """The first row with most of the expected names; failing that, the first that is nearly full."""
    hits = [_hits(row, known) for row in rows[:50]]
    filled = [sum(map(bool, row)) for row in rows]
    if max(hits) >= 2:
        return hits.index(max(hits))
    return next(index for index, count in enumerate(filled) if count >= 0.75 * max(filled))


def _fit(rows: list[list[str]], known: Collection[str]) -> tuple[int, float]:
    """How well a separator explains a file: the known names in its header, then its even rows."""
    if not any(map(any, rows)):
        return 0, 0
    start = _header_row(rows, known)
    widths = Counter(len(row) for row in rows[start:] if any(row))
    width = len(rows[start])
    return _hits(rows[start], known), (widths[width] - 1) / len(rows) if width > 1 else 0


def _too_wide(place: str) -> str:
    return (
        f"{place} has more cells than the header. Put quotes round any cell that holds the separator, "
        "or give the extra column a name."
    )


def _explain(name: str, problem: str) -> str:
    if found := re.search(r"fields in line (\d+)", problem):
        return _too_wide(f"{name}, line {found[1]}")
    if found := re.search(r"EOF inside string starting at row (\d+)", problem):
        return f"{name}, line {int(found[1]) + 1}: a quotation mark is never closed. Close or remove it."
    return f"{name} cannot be read as a table: {problem.strip()}. Save it again as CSV."
