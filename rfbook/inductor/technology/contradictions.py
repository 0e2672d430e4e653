"""Design rules that no layout could keep together.

Each test needs a key that came after the first release, so that every file which opened then still does.
"""

import math
from collections.abc import Iterator, Sequence

from rfbook.errors import InputError, unknown
from rfbook.inductor.technology.fields import Layer
from rfbook.inductor.technology.layers import Metal, Via
from rfbook.inductor.technology.rules import Marker
from rfbook.units import si

# Lengths that differ by less than this share are equal but for round-off.
_ROUND_OFF = 1e-9


def check_via(via: Via, lower: Metal, upper: Metal, grid: float) -> None:
    """Refuse a via whose cuts cannot be drawn within its own rules, those of its metals, and the grid."""
    if via.size is None or all(getattr(via, key) is None for key in via.RULES if key != "size"):
        return
    of = f"of the via from {via.lower!r} to {via.upper!r}"
    if via.pitch and via.min_spacing and via.pitch < (via.size + via.min_spacing) * (1 - _ROUND_OFF):
        raise InputError(
            f"The pitch {si(via.pitch, 'm')} {of} contradicts its {via.quoted('size')} and its "
            f"{via.quoted('min_spacing')}. The least pitch is {si(via.size + via.min_spacing, 'm')}."
        )
    for key in ("size", "pitch") if via.pitch else ():
        steps = getattr(via, key) / grid
        if not math.isclose(steps, round(steps), rel_tol=_ROUND_OFF):
            raise InputError(
                f"The {via.quoted(key)} {of} is off the grid of {si(grid, 'm')}. "
                f"The nearest on it is {si(max(round(steps), 1) * grid, 'm')}."
            )
    for key, metal in (("enclosure_lower", lower), ("enclosure_upper", upper)):
        least = via.size + 2 * (getattr(via, key) or 0)
        if metal.max_width and getattr(via, key) is not None and metal.max_width < least * (1 - _ROUND_OFF):
            raise InputError(
                f"The {metal.quoted('max_width')} of metal {metal.name!r} has no room for one cut {of}: "
                f"its {via.quoted('size')} and {via.quoted(key)} need {si(least, 'm')}."
            )


def check_marks(metals: Sequence[Metal], vias: Sequence[Via], marker: Marker | None) -> None:
    """Refuse a pin, a label, a marker or a no-fill shape on a layer where it would mean something else."""
    # The owner and the use of each layer. A metal's pins and labels may share its own layer.
    uses: dict[Layer, tuple[str, str]] = {}
    for via in vias:
        if via.gds:
            uses[via.gds] = ("via", f"gds of the via from {via.lower!r} to {via.upper!r}")
    for metal in metals:
        if metal.gds:
            uses[metal.gds] = (f"metal {metal.name}", f"gds of metal {metal.name!r}")
    for layer, owner, use in _marks(metals, marker):
        if layer and (first := uses.setdefault(layer, (owner, use)))[0] != owner:
            raise InputError(
                f"GDSII layer {layer} is both {first[1]} and {use}, so a foundry would take one for the "
                "other. Give each a layer of its own."
            )


def check_names(marker: Marker, metals: Sequence[Metal]) -> None:
    """Refuse a marker that names a metal or a rule which its file lacks. A program may take a preset's away."""
    names = [metal.name for metal in metals]
    for name in (*marker.terminal_metals, *marker.tapped_metals):
        if name not in names:
            raise unknown("metal in the marker:", name, names)
    waivable = ["max_width", "wide_spacing", *(metal.rule("max_width") for metal in metals)]
    waivable += [wide.rule for metal in metals for wide in metal.wide_spacing]
    for name in marker.waives:
        if name not in waivable:
            raise unknown("rule for the marker to waive:", name, dict.fromkeys(waivable))


def _marks(metals: Sequence[Metal], marker: Marker | None) -> Iterator[tuple[Layer | None, str, str]]:
    for metal in metals:
        yield metal.pin_gds, f"metal {metal.name}", f"pin_gds of metal {metal.name!r}"
        yield metal.label_gds, f"metal {metal.name}", f"label_gds of metal {metal.name!r}"
        yield metal.nofill_gds, "area", f"nofill_gds of metal {metal.name!r}"
    if marker:
        yield marker.gds, "area", "gds of the marker"
        yield from ((layer, "area", "block_gds of the marker") for layer in marker.block_gds)
        yield from ((layer, "terminal", "pin_gds of the marker") for layer in marker.pin_gds)
