"""Reading a power sweep that an instrument or a spreadsheet saved."""

import csv
import re
import unicodedata

import numpy as np

from rfbook.arrays import Real
from rfbook.errors import InputError
from rfbook.files import Source, read_text

_NUMBER = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)\s*(?:dBm)?", re.IGNORECASE)
# A spreadsheet's #N/A or #DIV/0! is a damaged value, and no comment.
_COMMENT = re.compile(r"\s*(!|#(?![A-Z/0]+[!?]|N/A))")
_HEADINGS = (r"\bp?[ _]?in(put)?(\b|_)", r"\bp?[ _]?out(put)?(\b|_)|fund", r"im[ _d]?3|third|3rd")


def read_power_sweep(source: Source, *, name: str | None = None) -> tuple[Real, ...]:
    """The columns of a table in dBm: input, output and, for two tones, the third-order product.

    They are taken in that order, unless headings such as Pin, Pout and IM3 say otherwise. Columns are parted
    by commas, semicolons, tabs or spaces, and decimal commas are read. Titles, comments, empty rows and
    columns without numbers are skipped.
    """
    text, name = read_text(source, name, limit=20_000_000, kind="a table of powers")
    lines = enumerate(unicodedata.normalize("NFKC", text).split("\n"), 1)
    table = [(number, fields) for number, line in lines if any(fields := _fields(line))]
    counts = [sum(bool(_NUMBER.fullmatch(field)) for field in fields) for _, fields in table]
    if (first := next((k for k, count in enumerate(counts) if count >= 2), None)) is None:
        raise InputError(f"{name} holds no rows with two plain numbers, such as -30.5, -12.1.")
    # A damaged first row is no heading.
    while first and counts[first - 1] and len(table[first - 1][1]) == len(table[first][1]):
        first -= 1
    rows = table[first:]
    columns = sorted({k for _, fields in rows for k, field in enumerate(fields) if _NUMBER.fullmatch(field)})
    headings = table[first - 1][1] if first else []
    columns = _by_headings(headings, columns)
    for heading in (headings[k] for k in columns if k < len(headings)):
        if re.search(r"[\s(\[_/]([munμ]?W|dBW|[mμu]?V)\b", heading):
            raise InputError(f"{name}: the column {heading!r:.40} is not in dBm.")
    if len(columns) > 3:
        raise InputError(f"{name}, line {rows[0][0]}: {len(columns)} columns; head them Pin, Pout and IM3.")
    values = np.empty((len(columns), len(rows)))
    for row, (number, fields) in enumerate(rows):
        for column, k in enumerate(columns):
            if not (match := _NUMBER.fullmatch(field := "".join(fields[k : k + 1]))):
                raise InputError(
                    f"{name}, line {number}: {field!r:.40} in column {k + 1} is not a power in dBm."
                )
            values[column, row] = float(match[1])
    return tuple(values)


def _by_headings(headings: list[str], columns: list[int]) -> list[int]:
    named = [
        [k for k in columns if k < len(headings) and re.search(pattern, headings[k], re.IGNORECASE)]
        for pattern in _HEADINGS
    ]
    inputs, outputs, thirds = named[0], [k for k in named[1] if k not in named[2]], named[2]
    if len(inputs) == len(outputs) == 1 and inputs != outputs:
        rest = [k for k in columns if k not in inputs + outputs]
        return inputs + outputs + (thirds[:1] or rest * (len(columns) == 3 and rest[0] == columns[-1]))
    return columns


def _fields(line: str) -> list[str]:
    line = (
        ("" if _COMMENT.match(line) else re.split(r"\s[#!]\s", line)[0])
        .replace("−", "-")
        .replace("\0", "?")
        .strip()[:1000]
    )
    bare = re.sub(r"(?i)\s*dBm", "", line)
    separator = next((mark for mark in ";\t|" if mark in line), None)
    spaced = not separator and re.fullmatch(r"[-+\d,.eE]*\d(\s+[-+\d][-+\d,.eE]*)+", bare)
    fields = (
        bare.split()
        if spaced
        else next(csv.reader([line], delimiter=separator or ",", skipinitialspace=True), [])
    )
    return [field.strip().strip("\"'").strip().replace(",", ".") for field in fields]
