"""What makes a stack-up a circuit board, and the holes that are drilled in it."""

from typing import NamedTuple

from rfbook.errors import InputError
from rfbook.inductor.technology.stackup import Stackup
from rfbook.units import si

# In metres. The thinnest copper foil for boards is 5 µm, and the thickest metal of most chips is under 4 µm.
_THINNEST_FOIL = 4.5e-6
# In S/m. The most resistive silicon wafers, of 20 kΩ cm, conduct five times as well.
_LEAKIEST_LAMINATE = 1e-3


class Drill(NamedTuple):
    """A plated hole's diameter, that of its pad, and the pitch of several, in metres."""

    hole: float
    pad: float
    pitch: float


# For a board whose vias are solid posts: the smallest hole that most fabricators drill at no extra cost.
USUAL_DRILL = Drill(0.3e-3, 0.6e-3, 0.8e-3)


def is_chip(stackup: Stackup) -> bool:
    """Whether a layer conducts, as silicon does."""
    return any(layer.conductivity > _LEAKIEST_LAMINATE for layer in stackup.dielectrics)


def check_board(stackup: Stackup, purpose: str) -> None:
    """Refuse a chip, which has a semiconductor under its metals or no metal as thick as a foil."""
    thickest = max(metal.thickness for metal in stackup.metals)
    if is_chip(stackup):
        sign = "a substrate that conducts"
    elif thickest < _THINNEST_FOIL:
        sign = f"no metal thicker than {si(thickest, 'm')}"
    else:
        return
    raise InputError(
        f"{stackup.name or 'The stack-up'} has {sign}, so it is no circuit board, and {purpose} needs one, "
        "such as 'pcb2' or 'pcb4'."
    )


def drill_of(stackup: Stackup) -> Drill:
    """The largest sizes among the vias that have any. A ring that is not given is as wide as the usual one."""
    sized = [
        Drill(via.size, via.size + (2 * max(via.margins) or USUAL_DRILL.pad - USUAL_DRILL.hole), via.pitch)
        for via in stackup.vias
        if via.size and via.pitch
    ]
    return Drill(*map(max, zip(*sized, strict=True))) if sized else USUAL_DRILL
