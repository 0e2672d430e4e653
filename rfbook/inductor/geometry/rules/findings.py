"""What a rule check finds."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import overload

import shapely

from rfbook.display import Result, Table
from rfbook.inductor.geometry.clashes import place
from rfbook.inductor.geometry.layout import Layout
from rfbook.units import si

# A warning names this many rules, and the table this many places for each.
_MOST_NAMED, _MOST_PLACES = 5, 4


@dataclass(frozen=True, repr=False)
class Finding:
    """One rule, broken in one place. Faults that touch, such as those of one via's cuts, are one finding.

    Attributes
    ----------
    rule
        The foundry's name for it, or else its key in the stack-up.
    key
        Its key in the stack-up, such as ``"min_spacing"``; ``"connection"`` for a short or an open.
    layer
        The name of the metal, or those of a via's two metals.
    place
        Where it is worst, as x + jy in metres.
    measured, required
        There, in metres, m² or degrees. For ``grid`` and ``angles``: the value, and the nearest that is allowed.
    fault
        The same in words.
    shape
        All that is at fault, as a Shapely geometry in metres.
    """

    rule: str
    key: str
    layer: str
    place: complex
    measured: float
    required: float
    fault: str
    shape: shapely.Geometry = field(compare=False)

    @property
    def message(self) -> str:
        return f"{self.rule} on {self.layer} at {place(self.place)}: {self.fault}"

    def __repr__(self) -> str:
        return repr(Table([], title=self.message))


@dataclass(frozen=True, repr=False, eq=False)
class Findings(Result, Sequence[Finding]):
    """A sequence of `Finding`, which is empty and false if no rule is broken. ``plots.layout`` draws it.

    Attributes
    ----------
    layout, technology
        What was checked, and the name of the stack-up.
    notes
        Sentences on what breaks no rule, but was not checked or will not suit the foundry's extraction.
    """

    _found: tuple[Finding, ...]
    layout: Layout
    technology: str
    notes: tuple[str, ...] = ()

    @overload
    def __getitem__(self, index: int) -> Finding: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Finding]: ...
    def __getitem__(self, index: int | slice) -> Finding | Sequence[Finding]:
        return self._found[index]

    def __len__(self) -> int:
        return len(self._found)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Findings | list | tuple) and self._found == tuple(other)

    def __hash__(self) -> int:
        return hash(self._found)

    @property
    def rules(self) -> tuple[str, ...]:
        """The names of the broken rules, each once."""
        return tuple(dict.fromkeys(finding.rule for finding in self))

    def _grouped(self) -> Iterator[list[Finding]]:
        for group in dict.fromkeys((finding.rule, finding.layer) for finding in self):
            yield [finding for finding in self if (finding.rule, finding.layer) == group]

    def _verdict(self) -> str:
        count = len(self.rules)
        if not count:
            return f"breaks no rule of {self.technology}"
        places = f" in {len(self)} places" * (len(self) > 1)
        return f"breaks {count} rule{'s' * (count > 1)} of {self.technology}{places}"

    def _summary(self) -> str:
        """For a warning: the verdict, and the first place of each rule."""
        named = [group[0].message for group in self._grouped()]
        more = [f"and {len(named) - _MOST_NAMED} more"] * (len(named) > _MOST_NAMED)
        return f"{self._verdict()}. {'; '.join(named[:_MOST_NAMED] + more)}."

    def _table(self) -> Table:
        rows = []
        for group in self._grouped():
            rows += [(each.rule, each.layer, place(each.place), each.fault) for each in group[:_MOST_PLACES]]
            rows += [("", "", f"and {len(group) - _MOST_PLACES} more", "")] * (len(group) > _MOST_PLACES)
        title = " ".join([f"{self.layout.name} {self._verdict()}.", *self.notes])
        return Table(rows, ["Rule", "Layer", "Place", "Fault"] * bool(rows), title=title)


def amount(value: float, unit: str) -> str:
    """With digits enough to show a miss of one step of the grid."""
    if unit == "m²":
        return f"{1e12 * value:.6g} µm²" if value < 1e-8 else f"{1e6 * value:.6g} mm²"
    return f"{value:.6g}°" if unit == "°" else si(float(f"{value:.6g}"), unit, 6)
