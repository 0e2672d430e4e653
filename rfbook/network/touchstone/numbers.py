"""Turning lines of text into numbers, whichever way they are spelt and separated."""

import csv
import re
import unicodedata
from array import array
from dataclasses import dataclass

import numpy as np

from rfbook.arrays import Index, Real
from rfbook.network.touchstone.sections import Lines, Sections

_SPELLING = str.maketrans("−–‐‑dD;", "----ee ", "\u200b'")


@dataclass(frozen=True)
class Numbers:
    """All the numbers of a block, with the count on each line and that line's number."""

    values: Real
    counts: Index
    lines: Index

    @property
    def starts(self) -> Index:
        """Where in `values` each line begins."""
        return np.cumsum(self.counts) - self.counts

    def line_of(self, position: int) -> int:
        return int(self.lines[np.searchsorted(self.starts, position, side="right") - 1])

    def split(self, count: int) -> tuple["Numbers", "Numbers"]:
        """The first `count` lines, and the rest."""
        cut = int(self.counts[:count].sum())
        return (
            Numbers(self.values[:cut], self.counts[:count], self.lines[:count]),
            Numbers(self.values[cut:], self.counts[count:], self.lines[count:]),
        )


def parse(parts: Sections, block: Lines) -> Numbers:
    """The numbers of a block. A comma is a decimal mark only if the block has no decimal point."""
    values, counts = array("d"), []
    decimal_comma = not any("." in text for text in block.texts)
    for number, text in zip(block.numbers, block.texts, strict=True):
        try:
            row = list(map(float, text.split()))
        except ValueError:
            row = []
        if not row or "_" in text:
            row = [_number(parts, number, word) for word in _words(text, decimal_comma)]
        values.extend(row)
        counts.append(len(row))
    return Numbers(np.frombuffer(values), np.array(counts, dtype=int), np.array(block.numbers, dtype=int))


def _words(text: str, decimal_comma: bool) -> list[str]:
    text = unicodedata.normalize("NFKC", text)
    if '"' in text and "\0" not in text and len(text) < csv.field_size_limit():
        # The outer quotes went with the line's padding; put back any that left a partner behind.
        opened = '"' if re.match(r'[^"]*"(?:[,;\s]|$)', text) else ""
        text = " ".join(next(csv.reader([opened + text]))).replace('"', " ")
    words = text.replace(";", " ").split()
    if decimal_comma and all(word.count(",") < 2 and not word.endswith(",") for word in words):
        return [word.replace(",", ".") for word in words]
    return " ".join(words).replace(",", " ").split()


def _number(parts: Sections, line: int, word: str) -> float:
    try:
        if "_" not in word:
            return float(word.translate(_SPELLING))
    except ValueError:
        pass
    if any(unicodedata.category(character) == "Cc" or character == "\ufffd" for character in word):
        raise parts.error(line, "binary data among the numbers; the file is damaged or not Touchstone.")
    raise parts.error(line, f"{word!r:.40} is not a number. Text must follow a '!'.")
