"""The library behind the rfbook workbook. Everything is in SI units, and gains are power ratios."""

from rfbook import examples
from rfbook.circuit.amplifier import Amplifier, build_amplifier
from rfbook.circuit.devices import Bipolar, Mosfet
from rfbook.circuit.linearity import compression_point, intercept_point
from rfbook.circuit.netlist import Circuit
from rfbook.circuit.pcsnim import pcsnim
from rfbook.circuit.receiver import cascade, receiver_budget, remove_loss
from rfbook.circuit.sweep_file import read_power_sweep
from rfbook.display import Table
from rfbook.errors import InputError, InputWarning
from rfbook.inductor.analysis import Analysis, analyze, crowding_ratios
from rfbook.inductor.export.bundle import export, export_files
from rfbook.inductor.export.fasthenry import fasthenry_input
from rfbook.inductor.export.pi.entry import pi_model
from rfbook.inductor.export.spice import spice_model
from rfbook.inductor.geometry.artwork import LayoutRefused
from rfbook.inductor.geometry.board_spiral import board_spiral
from rfbook.inductor.geometry.layout import Layout, trace
from rfbook.inductor.geometry.reading.reader import read_layout
from rfbook.inductor.geometry.rules.check import check_layout
from rfbook.inductor.geometry.shapes import spiral, symmetric, transformer
from rfbook.inductor.geometry.surroundings import plane, ring, shield
from rfbook.inductor.solver.mesh import Mesh
from rfbook.inductor.solver.potentials import layered_potential, slab_potential
from rfbook.inductor.synthesis.best import optimize_inductor, quality_against_area
from rfbook.inductor.synthesis.board import synthesize_board
from rfbook.inductor.synthesis.compact import synthesize
from rfbook.inductor.synthesis.design import Design, NotRealizable
from rfbook.inductor.synthesis.library import Library, synthesize_library
from rfbook.inductor.technology.board import extract_substrate
from rfbook.inductor.technology.stackup import Cover, Dielectric, Metal, Stackup, Via
from rfbook.inductor.technology.stackup_file import load_stackup, stackup_toml
from rfbook.network.circles import BilinearMap, Circle
from rfbook.network.deembedding import deembed
from rfbook.network.figures import InductorFigures
from rfbook.network.flow_graph import flow_graph
from rfbook.network.matching import ladder, match_stage, matching_networks
from rfbook.network.measured import measured_inductor
from rfbook.network.modes import MixedMode, mixed_mode
from rfbook.network.survey import survey
from rfbook.network.touchstone import read_touchstone
from rfbook.network.two_port import TwoPort
from rfbook.network.waves import port_waves
from rfbook.network.z_forms import impedance_from_z
from rfbook.solution import Solution
from rfbook.units import db, decibels, from_db
from rfbook.units.public import ohms, polar, si

__version__ = "0.1.0"

__all__ = [
    "Amplifier",
    "Analysis",
    "BilinearMap",
    "Bipolar",
    "Circle",
    "Circuit",
    "Cover",
    "Design",
    "Dielectric",
    "InductorFigures",
    "InputError",
    "InputWarning",
    "Layout",
    "LayoutRefused",
    "Library",
    "Mesh",
    "Metal",
    "MixedMode",
    "Mosfet",
    "NotRealizable",
    "Solution",
    "Stackup",
    "Table",
    "TwoPort",
    "Via",
    "analyze",
    "board_spiral",
    "build_amplifier",
    "cascade",
    "check_layout",
    "compression_point",
    "crowding_ratios",
    "db",
    "decibels",
    "deembed",
    "examples",
    "export",
    "export_files",
    "extract_substrate",
    "fasthenry_input",
    "flow_graph",
    "from_db",
    "impedance_from_z",
    "intercept_point",
    "ladder",
    "layered_potential",
    "load_stackup",
    "match_stage",
    "matching_networks",
    "measured_inductor",
    "mixed_mode",
    "ohms",
    "optimize_inductor",
    "pcsnim",
    "pi_model",
    "plane",
    "polar",
    "port_waves",
    "quality_against_area",
    "read_layout",
    "read_power_sweep",
    "read_touchstone",
    "receiver_budget",
    "remove_loss",
    "ring",
    "shield",
    "si",
    "slab_potential",
    "spice_model",
    "spiral",
    "stackup_toml",
    "survey",
    "symmetric",
    "synthesize",
    "synthesize_board",
    "synthesize_library",
    "trace",
    "transformer",
]
