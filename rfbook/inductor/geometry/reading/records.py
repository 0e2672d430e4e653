"""The records of a GDSII stream, checked one by one.

gdstk trusts its input, and a damaged record can crash it. So it only ever sees elements that passed here.
A record is its length in two bytes, its kind, the type of its data, and the data, all big-endian.
"""

import math
import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

from rfbook.errors import InputError
from rfbook.inductor.technology.fields import Layer


class Kind(IntEnum):
    """The kind of a record in the high byte, and the type of its data in the low one."""

    HEADER = 0x0002
    BGNLIB = 0x0102
    LIBNAME = 0x0206
    UNITS = 0x0305
    ENDLIB = 0x0400
    BGNSTR = 0x0502
    STRNAME = 0x0606
    ENDSTR = 0x0700
    BOUNDARY = 0x0800
    PATH = 0x0900
    SREF = 0x0A00
    AREF = 0x0B00
    TEXT = 0x0C00
    LAYER = 0x0D02
    DATATYPE = 0x0E02
    WIDTH = 0x0F03
    XY = 0x1003
    ENDEL = 0x1100
    SNAME = 0x1206
    COLROW = 0x1302
    NODE = 0x1500
    TEXTTYPE = 0x1602
    STRING = 0x1906
    STRANS = 0x1A01
    MAG = 0x1B05
    ANGLE = 0x1C05
    PATHTYPE = 0x2102
    BOX = 0x2D00
    BOXTYPE = 0x2E02
    BGNEXTN = 0x3003
    ENDEXTN = 0x3103


_LAST_KIND = 0x3B
_PLACING = (Kind.STRANS, Kind.MAG, Kind.ANGLE)
# For each element, the records that shape it, in the format's order. Properties and fonts are dropped.
_FIELDS: dict[int, tuple[Kind, ...]] = {
    Kind.BOUNDARY: (Kind.LAYER, Kind.DATATYPE, Kind.XY),
    Kind.BOX: (Kind.LAYER, Kind.BOXTYPE, Kind.XY),
    Kind.PATH: (Kind.LAYER, Kind.DATATYPE, Kind.PATHTYPE, Kind.WIDTH, Kind.BGNEXTN, Kind.ENDEXTN, Kind.XY),
    Kind.TEXT: (Kind.LAYER, Kind.TEXTTYPE, Kind.XY, Kind.STRING),
    Kind.SREF: (Kind.SNAME, *_PLACING, Kind.XY),
    Kind.AREF: (Kind.SNAME, *_PLACING, Kind.COLROW, Kind.XY),
    Kind.NODE: (),
}
_OPTIONAL = {Kind.PATHTYPE, Kind.WIDTH, Kind.BGNEXTN, Kind.ENDEXTN, *_PLACING}
_BYTES = (
    dict.fromkeys((Kind.LAYER, Kind.DATATYPE, Kind.BOXTYPE, Kind.TEXTTYPE, Kind.PATHTYPE, Kind.STRANS), 2)
    | dict.fromkeys((Kind.WIDTH, Kind.BGNEXTN, Kind.ENDEXTN, Kind.COLROW), 4)
    | dict.fromkeys((Kind.MAG, Kind.ANGLE), 8)
)
_FIXED_POINTS: dict[int, int] = {Kind.TEXT: 1, Kind.SREF: 1, Kind.AREF: 3}
_STRUCTURE = {*_FIELDS, Kind.BGNSTR, Kind.ENDSTR, Kind.ENDLIB}
# BOUNDARY, LAYER, DATATYPE and the head of XY, and ENDEL.
_PLAIN_POLYGON = re.compile(rb"\0\x04\x08\0\0\x06\x0d\x02(..)\0\x06\x0e\x02(..)(..)\x10\x03", re.DOTALL)
_END = b"\0\x04\x11\0"
_POINT_BYTES = 8
_LONGEST_XY = 8191 * _POINT_BYTES
_LONGEST_TEXT = 200
_ROUND_ENDS = b"\0\1"
# Database units from a femtometre to a millimetre, and magnifications within a million, are believed.
_UNITS = (1e-15, 1e-3)
_MOST_MAGNIFIED = 1e6
_OTHER_FORMATS = {
    b"%SEMI-OASIS": "an OASIS file. Save it as GDSII",
    b"\x1f\x8b": "a gzip archive. Unpack it first",
    b"PK\x03\x04": "a zip archive. Unpack it first",
    b"%PDF": "a PDF",
    b"\x89PNG": "a picture",
    b"version https://git-lfs": "a Git LFS pointer. Fetch the file that it stands for",
}


class Element(NamedTuple):
    """A shape or a text on a `layer`, or so many `copies` of the cell `target`.

    `stream` holds its records. Those of a reference lack the first two, since its cell will be renamed.
    `round_width` is the width of a path with round ends, in database units. Its `corners` lack those of the ends.
    """

    kind: int
    stream: bytes
    layer: Layer = (0, 0)
    corners: int = 0
    target: str = ""
    copies: int = 1
    round_width: int = 0


@dataclass(frozen=True)
class Library:
    """The elements of each cell by its name, and the database unit in metres."""

    cells: dict[str, list[Element]]
    unit: float


class _Damage(Exception):
    """What is wrong with the record that was read last."""


def record(kind: int, data: bytes = b"") -> bytes:
    data += b"\0" * (len(data) % 2)
    return struct.pack(">HH", len(data) + 4, kind) + data


def parse(data: bytes, name: str) -> Library:
    """The cells of a stream, or an `InputError` with the byte and the cell at which it goes wrong."""
    _check_format(data, name)
    scanner = _Scanner(data)
    try:
        return scanner.library()
    except _Damage as damage:
        inside = f", in cell {scanner.cell!r}" if scanner.cell is not None else ""
        raise InputError(f"{name}, byte {scanner.offset}{inside}: {damage}.") from None


def _check_format(data: bytes, name: str) -> None:
    if data.startswith(record(Kind.HEADER, b"..")[:4]):
        return
    what = next((what for magic, what in _OTHER_FORMATS.items() if data.startswith(magic)), None)
    if not data:
        what = "empty"
    elif what is None and b"\0" not in data[:200]:
        what = "text. Export the layout as a GDSII stream"
    raise InputError(f"{name}, byte 0: not GDSII; " + (f"it is {what}." if what else "it has no header."))


class _Scanner:
    """Reads through a stream, and knows where it is."""

    def __init__(self, data: bytes) -> None:
        self.offset = 0
        self.cell: str | None = None
        self._data, self._records = data, self._split(data)

    def _split(self, data: bytes) -> Iterator[tuple[int, bytes]]:
        while self.offset + 4 <= len(data):
            length, kind = struct.unpack_from(">HH", data, self.offset)
            if length < 4 or length % 2 or kind >> 8 > _LAST_KIND:
                raise _Damage("the file is damaged; this is no GDSII record")
            if self.offset + length > len(data):
                break
            yield kind, data[self.offset + 4 : self.offset + length]
            self.offset += length
        raise _Damage(f"the file is truncated; it stops after {len(data)} bytes, before its end mark")

    def library(self) -> Library:
        cells: dict[str, list[Element]] = {}
        unit = math.nan
        for kind, data in self._records:
            if kind == Kind.ENDLIB:
                break
            if kind == Kind.UNITS and len(data) == 16:
                unit = _real(data[8:])
            elif kind == Kind.BGNSTR:
                kind, data = next(self._records)
                if kind != Kind.STRNAME or _text(data) in cells:
                    raise _Damage("the file is damaged; a cell has no name, or that of another")
                self.cell = _text(data)
                cells[self.cell] = list(self._elements())
                self.cell = None
            elif kind in _STRUCTURE:
                raise _Damage(f"the file is damaged; {Kind(kind).name} stands outside any cell")
        if not _UNITS[0] <= unit <= _UNITS[1]:
            raise _Damage("the file is damaged; its database unit is missing or absurd")
        return Library(cells, unit)

    def _elements(self) -> Iterator[Element]:
        for kind, _ in self._records:
            if kind == Kind.ENDSTR:
                return
            if kind not in _FIELDS:
                if kind in _STRUCTURE or kind in (Kind.XY, Kind.ENDEL):
                    raise _Damage(f"the file is damaged; {Kind(kind).name} is out of place")
                continue
            if plain := self._plain_polygon():
                yield plain
                continue
            fields = self._fields()
            if kind != Kind.NODE:
                _check_fields(kind, fields)
                yield _reference(kind, fields) if Kind.SNAME in _FIELDS[kind] else _shape(kind, fields)

    def _plain_polygon(self) -> Element | None:
        """Most elements are a polygon's five records and no more. Those are checked in one go, and passed over."""
        start = self.offset
        if not (head := _PLAIN_POLYGON.match(self._data, start)):
            return None
        number, datatype, length = map(int.from_bytes, head.groups())
        (corners, rest), last = divmod(length - 4, _POINT_BYTES), head.end() + length - 4
        if rest or corners < 1 or not self._data.startswith(_END, last):
            return None
        self.offset = last
        return Element(Kind.BOUNDARY, self._data[start : last + 4], (number, datatype), corners)

    def _fields(self) -> dict[int, bytes]:
        fields: dict[int, bytes] = {}
        for kind, data in self._records:
            if kind == Kind.ENDEL:
                break
            if kind in _STRUCTURE:
                raise _Damage("the file is damaged; an element has no end")
            # A long outline goes on in further XY records.
            fields[kind] = fields.get(kind, b"") + data if kind == Kind.XY else data
        return fields


def _check_fields(kind: int, fields: dict[int, bytes]) -> None:
    for field in _FIELDS[kind]:
        if field not in fields:
            if field not in _OPTIONAL:
                raise _Damage(f"the file is damaged; a {Kind(kind).name} has no {field.name}")
        elif field in _BYTES and len(fields[field]) != _BYTES[field]:
            raise _Damage(f"the file is damaged; the {field.name} of a {Kind(kind).name} has a wrong length")
    points, rest = divmod(len(fields[Kind.XY]), _POINT_BYTES)
    if rest or not points or points != _FIXED_POINTS.get(kind, points):
        raise _Damage(f"the file is damaged; a {Kind(kind).name} has a wrong number of coordinates")


def _stream(kinds: tuple[Kind, ...], fields: dict[int, bytes]) -> bytes:
    parts = [
        record(kind, fields[kind][start : start + _LONGEST_XY])
        for kind in kinds
        if kind in fields
        for start in range(0, len(fields[kind]), _LONGEST_XY)
    ]
    return b"".join(parts) + record(Kind.ENDEL)


def _shape(kind: int, fields: dict[int, bytes]) -> Element:
    number, datatype = (int.from_bytes(fields[field]) for field in _FIELDS[kind][:2])
    corners, round_width = len(fields[Kind.XY]) // _POINT_BYTES, 0
    if kind == Kind.TEXT:
        fields[Kind.STRING] = _text(fields[Kind.STRING])[:_LONGEST_TEXT].encode() or b" "
    elif kind == Kind.PATH:
        width = abs(int.from_bytes(fields.get(Kind.WIDTH, b""), signed=True))
        corners, round_width = 2 * corners, width * (fields.get(Kind.PATHTYPE) == _ROUND_ENDS)
    return Element(
        kind,
        record(kind) + _stream(_FIELDS[kind], fields),
        (number, datatype),
        corners,
        round_width=round_width,
    )


def _reference(kind: int, fields: dict[int, bytes]) -> Element:
    if Kind.MAG in fields and not 1 / _MOST_MAGNIFIED <= _real(fields[Kind.MAG]) <= _MOST_MAGNIFIED:
        raise _Damage(f"the file is damaged; a cell is magnified {_real(fields[Kind.MAG]):.3g} times")
    columns, rows = struct.unpack(">hh", fields[Kind.COLROW]) if kind == Kind.AREF else (1, 1)
    if min(columns, rows) < 1:
        raise _Damage(f"the file is damaged; an array has {columns} columns and {rows} rows")
    stream = _stream(_FIELDS[kind][1:], fields)
    return Element(kind, stream, target=_text(fields[Kind.SNAME]), copies=columns * rows)


def _text(data: bytes) -> str:
    return data.partition(b"\0")[0].decode(errors="replace")


def _real(data: bytes) -> float:
    """A sign, a power of 16 in excess 64, and a fraction of 56 bits."""
    size = math.ldexp(int.from_bytes(data[1:]), 4 * ((data[0] & 0x7F) - 64) - 56)
    return -size if data[0] & 0x80 else size
