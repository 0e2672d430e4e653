"""The library behind the rfbook workbook. Everything is in SI units, and gains are power ratios."""

from rfbook import examples
from rfbook.display import Table
from rfbook.errors import InputError, InputWarning
from rfbook.inductor.analysis import Analysis, PieceCurrent, analyze, crowding_ratios
from rfbook.inductor.export.bundle import export, export_files
from rfbook.inductor.export.fasthenry import fasthenry_input
from rfbook.inductor.export.spice import SpiceModel, spice_model
from rfbook.inductor.layout import Layout, trace
from rfbook.inductor.potentials import layered_potential, slab_potential
from rfbook.inductor.shapes import spiral, symmetric, transformer
from rfbook.inductor.solver.mesh import Mesh
from rfbook.inductor.stackup import Dielectric, Metal, Stackup, Via
from rfbook.inductor.stackup_file import load_stackup, stackup_toml
from rfbook.inductor.synthesis.best import optimize_inductor, quality_against_area
from rfbook.inductor.synthesis.compact import synthesize
from rfbook.inductor.synthesis.design import Design, NotRealizable
from rfbook.inductor.synthesis.library import Library, synthesize_library
from rfbook.network.balance import Balance
from rfbook.network.best import BestElement, Termination
from rfbook.network.circles import BilinearMap, Circle
from rfbook.network.drive import Drive
from rfbook.network.figures import InductorFigures
from rfbook.network.flow_graph import FlowGraph, flow_graph
from rfbook.network.ladder import Element, MatchingNetwork
from rfbook.network.matching import matching_networks
from rfbook.network.modes import MixedMode, mixed_mode
from rfbook.network.noise import NoiseParameters
from rfbook.network.stage import Stage, match_stage
from rfbook.network.touchstone import read_touchstone
from rfbook.network.two_port import TwoPort
from rfbook.network.waves import port_waves
from rfbook.network.z_forms import impedance_from_z
from rfbook.units import db, decibels, from_db, ohms, polar, si

__version__ = "0.1.0"

__all__ = [
    "Analysis",
    "Balance",
    "BestElement",
    "BilinearMap",
    "Circle",
    "Design",
    "Dielectric",
    "Drive",
    "Element",
    "FlowGraph",
    "InductorFigures",
    "InputError",
    "InputWarning",
    "Layout",
    "Library",
    "MatchingNetwork",
    "Mesh",
    "Metal",
    "MixedMode",
    "NoiseParameters",
    "NotRealizable",
    "PieceCurrent",
    "SpiceModel",
    "Stackup",
    "Stage",
    "Table",
    "Termination",
    "TwoPort",
    "Via",
    "analyze",
    "crowding_ratios",
    "db",
    "decibels",
    "examples",
    "export",
    "export_files",
    "fasthenry_input",
    "flow_graph",
    "from_db",
    "impedance_from_z",
    "layered_potential",
    "load_stackup",
    "match_stage",
    "matching_networks",
    "mixed_mode",
    "ohms",
    "optimize_inductor",
    "polar",
    "port_waves",
    "quality_against_area",
    "read_touchstone",
    "si",
    "slab_potential",
    "spice_model",
    "spiral",
    "stackup_toml",
    "symmetric",
    "synthesize",
    "synthesize_library",
    "trace",
    "transformer",
]
