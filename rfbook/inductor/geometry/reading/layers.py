"""What each GDSII layer means in a stack-up."""

from collections.abc import Collection
from dataclasses import dataclass

from rfbook.errors import InputError
from rfbook.inductor.technology.fields import Layer
from rfbook.inductor.technology.stackup import Stackup, Via
from rfbook.inductor.technology.stackup_file import PRESETS, load_stackup

_FIRST_VIA_LAYER = 101
# A pin lies on its metal's layer number, with datatype 2 in IHP's kit and 16 in SkyWater's.
_PIN_DATATYPES = (2, 16)
# Users of openEMS and Palace mark port n with a box on layer 200 + n.
BEFORE_PORT_BOXES = 200
_MOST_PORT_BOXES = 16
_MOST_LISTED = 16


def metal_layer(stackup: Stackup, level: int) -> Layer:
    """A metal with no layer number gets its place from the bottom: 1, 2 ..."""
    return stackup.metals[level].gds or (level + 1, 0)


def via_layer(via: Via, lower: int) -> Layer:
    """A via with no layer number gets 101, 102 ..., by the level of its lower metal."""
    return via.gds or (_FIRST_VIA_LAYER + lower, 0)


@dataclass(frozen=True)
class ViaKind:
    """A via of the stack-up, with the levels of its metals."""

    via: Via
    lower: int
    upper: int


@dataclass(frozen=True)
class Layers:
    """The level of the metal on each layer of `metals` and `pins`, and the kinds of via on each of `vias`."""

    metals: dict[Layer, int]
    vias: dict[Layer, list[ViaKind]]
    pins: dict[Layer, int]
    boxes: tuple[Layer, ...]

    @property
    def wanted(self) -> set[Layer]:
        return {*self.metals, *self.vias, *self.pins, *self.boxes}


def layers_of(stackup: Stackup) -> Layers:
    """Numbers that the stack-up states come before those that are given by default."""
    levels = range(len(stackup.metals))
    metals: dict[Layer, int] = {}
    for level in sorted(levels, key=lambda level: stackup.metals[level].gds is None):
        first = metals.setdefault(layer := metal_layer(stackup, level), level)
        if first != level and stackup.metals[level].gds:
            raise InputError(
                f"Metals {stackup.metals[first].name!r} and {stackup.metals[level].name!r} are both on GDSII "
                f"layer {listed([layer])}. Give each a gds layer of its own in the stack-up."
            )
    spans = {(level - 1, level) for level in levels[1:]}
    for via in stackup.vias:
        lower, upper = sorted((stackup.index(via.lower), stackup.index(via.upper)))
        spans.add((lower, upper))
    vias: dict[Layer, list[ViaKind]] = {}
    for lower, upper in sorted(spans):
        (via,) = stackup.vias_between(lower, upper)
        if (layer := via_layer(via, lower)) not in metals:
            vias.setdefault(layer, []).append(ViaKind(via, lower, upper))
    taken = {*metals, *vias}
    pins = {(number, kind): level for (number, _), level in metals.items() for kind in _PIN_DATATYPES}
    pins |= {metal.pin_gds: level for level, metal in enumerate(stackup.metals) if metal.pin_gds}
    boxes = [(BEFORE_PORT_BOXES + port, 0) for port in range(1, _MOST_PORT_BOXES + 1)]
    return Layers(
        metals,
        vias,
        {layer: level for layer, level in pins.items() if layer not in taken},
        tuple(layer for layer in boxes if layer not in taken),
    )


def listed(layers: Collection[Layer]) -> str:
    """As "8/0, 10/0"."""
    names = [f"{number}/{datatype}" for number, datatype in sorted(layers)]
    more = f" and {len(names) - _MOST_LISTED} more" * (len(names) > _MOST_LISTED)
    return ", ".join(names[:_MOST_LISTED]) + more or "none"


def better_preset(drawn: Collection[Layer], layers: Layers) -> str:
    """A sentence that names the preset which explains more of the `drawn` layers, if there is one."""

    def explained(candidate: Layers) -> int:
        return len({*candidate.metals, *candidate.vias}.intersection(drawn))

    scores = {preset: explained(layers_of(load_stackup(preset))) for preset in PRESETS}
    best = max(scores, key=scores.__getitem__)
    if scores[best] <= explained(layers):
        return ""
    return f" The file's layers fit the stack-up {best!r} better: is the technology the right one?"
