"""The library behind the rfbook workbook. Everything is in SI units, and gains are power ratios."""

from rfbook import examples
from rfbook.display import Table
from rfbook.errors import InputError, InputWarning
from rfbook.network.circles import BilinearMap, Circle
from rfbook.network.drive import Drive
from rfbook.network.figures import InductorFigures
from rfbook.network.modes import MixedMode, mixed_mode
from rfbook.network.touchstone import read_touchstone
from rfbook.network.z_forms import impedance_from_z
from rfbook.units import db, from_db, ohms, polar, si

__version__ = "0.1.0"

__all__ = [
    "BilinearMap",
    "Circle",
    "Drive",
    "InductorFigures",
    "InputError",
    "InputWarning",
    "MixedMode",
    "Table",
    "db",
    "examples",
    "from_db",
    "impedance_from_z",
    "mixed_mode",
    "ohms",
    "polar",
    "read_touchstone",
    "si",
]
