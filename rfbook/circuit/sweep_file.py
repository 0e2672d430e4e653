"""Reading a power sweep that an instrument or a spreadsheet saved."""

import csv
import re

import numpy as np

from rfbook.arrays import Real
from rfbook.errors import InputError
from rfbook.files import Source, read_text

_NUMBER = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)\s*(?:dBm)?", re.IGNORECASE)


def read_power_sweep(source: Source, *, name: str | None = None) -> tuple[Real, ...]:
    """The columns of a table in dBm: input, output and, for two tones, the third-order product.

    Columns are parted by commas, semicolons, tabs or spaces; with any but the first, a decimal comma is
    read too. Titles and headings above the numbers, comments and empty rows are skipped.
    """
    text, name = read_text(source, name, limit=20_000_000, kind="a table of powers")
    rows: list[list[float]] = []
    for number, line in enumerate(text.split("\n"), 1):
        if not (fields := _fields(line)):
            continue
        matches = [_NUMBER.fullmatch(field) for field in fields]
        if not rows and not (matches[0] and len(fields) > 1 and 2 * sum(map(bool, matches)) >= len(fields)):
            continue
        if None in matches:
            raise InputError(
                f"{name}, line {number}: {fields[matches.index(None)]!r:.40} is not a power in dBm."
            )
        if len(fields) not in ([len(rows[0])] if rows else [2, 3]):
            wanted = len(rows[0]) if rows else "2 or 3"
            raise InputError(f"{name}, line {number}: {len(fields)} columns, where {wanted} are expected.")
        rows.append([float(match[1]) for match in matches if match])
    if not rows:
        raise InputError(f"{name} holds no rows of numbers.")
    return tuple(np.array(rows).T)


def _fields(line: str) -> list[str]:
    line = re.split("[#!]", line)[0].replace("−", "-").replace("\xa0", " ").replace("\0", "?").strip()[:1000]
    bare = re.sub(r"(?i)\s*dBm", "", line)
    separator = next((mark for mark in ";\t|" if mark in line), None)
    spaced = not separator and re.fullmatch(r"[-+\d,.eE]*\d(\s+[-+\d][-+\d,.eE]*)+", bare)
    fields = (
        bare.split()
        if spaced
        else next(csv.reader([line], delimiter=separator or ",", skipinitialspace=True), [])
    )
    fields = [field.strip().strip("\"'").strip().replace(",", ".") for field in fields]
    while fields and not fields[-1]:
        fields.pop()
    return fields[next((k for k, field in enumerate(fields) if field), 0) :]
