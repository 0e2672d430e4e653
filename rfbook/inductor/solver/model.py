"""From bars to their equivalent circuit."""

from dataclasses import dataclass, replace

import numpy as np

from rfbook.arrays import Complex, Index, Real
from rfbook.errors import InputError
from rfbook.inductor.solver import magnetic
from rfbook.inductor.solver.bars import Bars
from rfbook.inductor.solver.capacitance import Capacitance
from rfbook.inductor.solver.circuit import REFERENCE, Circuit, current_patterns
from rfbook.inductor.solver.closures import closed, closure_moments
from rfbook.inductor.solver.corners import as_drawn
from rfbook.inductor.solver.division import Division, divide, wavelength
from rfbook.inductor.solver.eddy_modes import Lags, PlainEddies, eddy_modes
from rfbook.inductor.solver.electric import solve_capacitance
from rfbook.inductor.solver.graph import make_graph
from rfbook.inductor.solver.impedance import Impedance
from rfbook.inductor.solver.mesh import Mesh, make_sections
from rfbook.inductor.solver.panels import plan_panels
from rfbook.inductor.solver.sampling import Shapes
from rfbook.inductor.solver.screens import afloat, screened, screening
from rfbook.inductor.solver.section import Section
from rfbook.inductor.solver.sheet_currents import with_sheets
from rfbook.inductor.solver.substrate import substrate_eddies
from rfbook.inductor.solver.vias import lumped_resistances
from rfbook.network.modes import MixedMode
from rfbook.network.pairing import to_modes
from rfbook.network.waves import port_states, right_divide
from rfbook.progress import Progress

# The fast sweep keeps its matrix in single precision: 1.6 GB at this limit. The plain solve's is complex.
MAX_CURRENTS, MAX_PLAIN_CURRENTS = 20_000, 7_000
MAX_PANELS = 10_000
MAX_BRANCHES = 1_200
# The share of a branch current that may fall outside the patterns whose eddy currents are found. The loss is
# then short by at most the square of this.
_PATTERN_ACCURACY = 3e-3
# The patterns are sampled at so many frequencies, and at more for each wavelength of metal, as each resonance
# brings its own.
_PATTERN_SAMPLES, _SAMPLES_PER_WAVELENGTH = 3, 6


@dataclass(frozen=True, eq=False)
class Model:
    """A circuit, and what is needed to tell where its currents flow.

    Attributes
    ----------
    sections, section_of
        The distinct cross-sections, and the one of each bar.
    eddy_index
        For each piece, where its shapes after the first stand among the eddy currents.
    modes
        (eddy current, lag): what each of the circuit's lags is made of. None if there are no lags, and every
        frequency is a plain solve of all the eddy currents.
    corners
        Whether the places where bars meet were corrected for.
    """

    bars: Bars
    division: Division
    sections: list[Section]
    section_of: Index
    circuit: Circuit
    eddy_index: list[range]
    modes: Real | None
    corners: bool

    @property
    def cells(self) -> int:
        counts = np.array([len(section.shapes) for section in self.sections])
        return int(counts[self.section_of[self.division.pieces.bar]].sum())

    @property
    def capacitance(self) -> Capacitance | None:
        return self.circuit.capacitance

    def scattering(self, frequency: Real) -> Complex:
        return self.circuit.scattering(frequency)

    def dc_resistance(self, winding: int) -> float:
        return self._at_dc(self.circuit.impedance.dc_resistance, winding)

    def dc_inductance(self, winding: int) -> float:
        return self._at_dc(self.circuit.impedance.inductance, winding)

    def _at_dc(self, matrix: Real, winding: int) -> float:
        currents = self.circuit.graph.dc_currents(self.circuit.impedance.dc_resistance, winding)
        return float(currents @ matrix @ currents)

    def eddy_currents(self, frequency: Real, branches: Complex) -> Complex:
        """The amplitude of every eddy current, for branch currents of (frequency, branch)."""
        amplitudes = self.circuit.impedance.eddies.currents(2 * np.pi * frequency, branches)
        return amplitudes if self.modes is None else amplitudes @ self.modes.T


def floating_impedance(s: Complex, frequency: Real, conductors: int) -> Complex:
    """The Z matrix between the conductors' differential modes, with every other mode open."""
    pairs = tuple((2 * k + 1, 2 * k + 2) for k in range(conductors))
    modes, z0, names = to_modes(s, np.full(s.shape[:2], REFERENCE + 0j), "power", pairs)
    device = MixedMode(frequency, modes, z0, names, pairs).terminate(dict.fromkeys(names[conductors:], 1.0))
    return right_divide(*port_states(device.s, device.z0))


def build_model(
    bars: Bars,
    mesh: Mesh,
    frequency: Real,
    progress: Progress,
    *,
    capacitance: bool,
    fast: bool,
    corners: bool,
) -> Model:
    """A model that holds from the first frequency to the last. The options are those of `analyze`."""
    top = float(frequency[-1])
    wavelengths = float(bars.ribbons.length.sum()) / wavelength(bars, top) if capacitance else 0.0
    _check_size(20 * wavelengths, MAX_BRANCHES, "branches", "the highest frequency")
    sections, section_of, shares = make_sections(bars, mesh, frequency, reduced=fast)
    division = divide(bars, mesh, top, shares, capacitance=capacitance)
    shapes = np.array([section.shapes.shape[1] for section in sections])[section_of]
    _check_size(
        shapes[division.pieces.bar].sum(),
        MAX_CURRENTS if fast else MAX_PLAIN_CURRENTS,
        "currents",
        "the mesh (a larger tolerance), the sides or the turns",
    )
    _check_size(len(division.nodes), MAX_BRANCHES, "branches", "the turns or the highest frequency")
    graph = make_graph(division.nodes, division.ports, division.references, division.grounds)

    electric = None
    if capacitance:
        electric = _capacitance(bars, division, mesh, frequency, progress, fast=fast)
        electric = electric.among(graph.free, graph.islands)

    metal = magnetic.assemble(bars, division, sections, section_of, progress.stage(0.35, 0.65))
    moments = closure_moments(bars, division, sections, section_of) if corners else None
    if moments is not None:
        metal = closed(metal, bars, division, moments)
    omega = 2 * np.pi * frequency
    coupled = with_sheets(bars, division, Shapes(sections), section_of, metal, moments, omega, mesh.tolerance)
    inductance, coupling, no_lags = coupled.eddies, coupled.coupling, Lags.none(len(division.nodes))
    # At the frequencies where a substrate has eddy currents, a solid plane keeps the field from it.
    screen = screening(bars)
    substrate = None if screen and not screen.patterned else substrate_eddies(bars, division, top)
    # With corners, `as_drawn` puts in the vias and their landings.
    vias = np.zeros(len(bars.vias.place)) if corners else lumped_resistances(bars)
    impedance = Impedance(
        np.diag(np.append(metal.resistance, vias)),
        coupled.inductance,
        no_lags,
        no_lags,
        substrate,
        coupled.plane,
    )
    if corners:
        impedance = as_drawn(impedance, bars, division, top)
    circuit = Circuit(graph, impedance, electric)

    eddies: Lags | PlainEddies
    if fast:
        # The circuit without eddy currents shows which few patterns of current the band holds.
        patterns = current_patterns(circuit, _probes(frequency, wavelengths), _PATTERN_ACCURACY)
        times, modes = eddy_modes(inductance, coupling.T @ patterns, omega, progress.stage(0.65, 0.9))
        eddies = Lags(times, coupling @ modes)
    else:
        eddies, modes = PlainEddies(inductance.dense(), coupling), None
    circuit = replace(circuit, impedance=replace(impedance, eddies=eddies))
    return Model(bars, division, sections, section_of, circuit, metal.eddy_index, modes, corners)


def _capacitance(
    bars: Bars, division: Division, mesh: Mesh, frequency: Real, progress: Progress, *, fast: bool
) -> Capacitance:
    """Between all the nodes."""
    nodes, stackup = int(division.nodes.max()) + 1, bars.stackup
    if screen := screened(bars, division):
        bars, division = screen.bars, screen.division
    panels = plan_panels(bars, division, mesh.tolerance)
    remedy = "the turns or the highest frequency, or pass capacitance=False"
    _check_size(panels.counts.sum(), MAX_PANELS, "charge panels", remedy)
    found = solve_capacitance(bars.stackup, panels, frequency, nodes, progress.stage(0, 0.35), fast=fast)
    return afloat(found, screen.sheet, stackup, frequency) if screen and not screen.sheet.grounded else found


def _probes(frequency: Real, wavelengths: float) -> Real:
    """Frequencies in equal steps across a band. A single one gets a neighbour, as eddy currents shift it."""
    low, top = min(frequency[0], 0.8 * frequency[-1]), frequency[-1]
    return np.linspace(low, top, _PATTERN_SAMPLES + int(_SAMPLES_PER_WAVELENGTH * wavelengths))


def _check_size(needed: float, limit: int, what: str, remedy: str) -> None:
    if needed > limit:
        raise InputError(
            f"The model would have {needed:.0f} {what}, and the limit is {limit}. Reduce {remedy}."
        )
