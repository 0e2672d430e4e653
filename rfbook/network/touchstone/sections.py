"""Sorting the lines of a file into comments, the option line, keywords and rows of data."""

import re
from dataclasses import dataclass, field

from rfbook.errors import InputError, warn

_KEYWORDS = {
    re.sub(r"[ -]", "", name).lower(): name
    for name in (
        "Version",
        "Number of Ports",
        "Two-Port Data Order",
        "Number of Frequencies",
        "Number of Noise Frequencies",
        "Reference",
        "Matrix Format",
        "Mixed-Mode Order",
        "Begin Information",
        "End Information",
        "Network Data",
        "Noise Data",
        "End",
    )
}
_PADDING = " \t\"',;\u00a0\u200b\f\x1a"
_NUMBER_START = frozenset("0123456789+-.−–")
_ROW = re.compile(r"(?:[-+−–.,;\"'\s\d]|(?<=[\d.])[eEdD]|nan|inf)+", re.IGNORECASE)


@dataclass
class Lines:
    """Pieces of text, each with the number of its line."""

    numbers: list[int] = field(default_factory=list)
    texts: list[str] = field(default_factory=list)

    def add(self, number: int, text: str) -> None:
        self.numbers.append(number)
        self.texts.append(text)


@dataclass
class Sections:
    """The parts of one file."""

    name: str
    options: Lines = field(default_factory=Lines)
    keywords: dict[str, Lines] = field(default_factory=dict)
    comments: Lines = field(default_factory=Lines)
    data: Lines = field(default_factory=Lines)
    noise: Lines = field(default_factory=Lines)

    def error(self, line: int, cause: str) -> InputError:
        return InputError(f"{self.name}, line {line}: {cause}")

    def warn(self, line: int, cause: str) -> None:
        warn(f"{self.name}, line {line}: {cause}")

    def words(self, keyword: str) -> list[str]:
        """What follows a keyword, on its own line and the next ones."""
        return " ".join(self.keywords[keyword].texts).split()

    def line_of(self, keyword: str) -> int:
        return self.keywords[keyword].numbers[0]


def split(text: str, name: str) -> Sections:
    """Sort the lines of `text`. Stray text above the data is kept as a comment."""
    parts = Sections(name)
    if text.lstrip().startswith("<"):
        raise parts.error(1, "not a Touchstone file; it looks like a web page or XML. Download it again.")
    target, hidden_since = parts.data, 0
    for number, line in enumerate(text.split("\n"), 1):
        if "!" in line:
            line, _, comment = line.partition("!")
            parts.comments.add(number, comment)
        if not (line := line.strip().strip(_PADDING)):
            continue
        if hidden_since:
            if re.match(r"\[\s*end[\s_]*information", line, re.IGNORECASE):
                hidden_since = 0
        elif line[0] == "#":
            parts.options.add(number, line[1:])
        elif line[0] == "[":
            keyword, rest = _keyword(parts, number, line)
            if keyword == "End":
                _check_nothing_follows(parts, text, number)
                break
            hidden_since = number if keyword == "Begin Information" else 0
            sections = {"Network Data": parts.data, "Noise Data": parts.noise}
            target = sections.get(keyword, parts.keywords[keyword])
            if rest and keyword in sections:
                target.add(number, rest)
        elif target is parts.data and not target.numbers and _is_heading(parts, line):
            parts.comments.add(number, line)
        else:
            target.add(number, line)
    if hidden_since:
        raise parts.error(hidden_since, "[Begin Information] has no [End Information].")
    return parts


def _is_heading(parts: Sections, line: str) -> bool:
    """Whether a line before the first row is a title or column headings, rather than a (damaged) row."""
    words = re.split(r"[\s,;]+", line)
    if not parts.options.numbers:
        return len(words) < 3 or not _ROW.fullmatch(line)
    numeric = sum(word[:1] in _NUMBER_START and any(map(str.isdigit, word)) for word in words)
    return line[0] not in _NUMBER_START and 2 * numeric < len(words) and not _ROW.fullmatch(line)


def _keyword(parts: Sections, number: int, line: str) -> tuple[str, str]:
    written, bracket, rest = line[1:].partition("]")
    keyword = _KEYWORDS.get(re.sub(r"[\s_,;-]", "", written).lower())
    if keyword is None or not bracket:
        raise parts.error(number, f"{line!r:.50} is not a Touchstone keyword that can be read.")
    if keyword in parts.keywords:
        raise parts.error(number, f"[{keyword}] appears twice, first on line {parts.line_of(keyword)}.")
    rest = rest.strip(_PADDING)
    parts.keywords[keyword] = Lines([number], [rest])
    return keyword, rest


def _check_nothing_follows(parts: Sections, text: str, end: int) -> None:
    rest = text.split("\n", end)[-1]
    if re.search(r"^[ \t]*[\d\[#]", rest, re.MULTILINE):
        parts.warn(end, "there is more after [End], and it was not read.")
