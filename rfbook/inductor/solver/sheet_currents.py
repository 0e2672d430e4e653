"""The currents that the traces drive in a plane or a shield.

A plane is a `Grid` whose loops are eddy currents. If it is grounded, each branch's current also returns through
it, spread as at DC. In a shield no current circles from finger to finger, and what is left is the small eddy
current within each finger.
"""

import math
from dataclasses import dataclass

import numpy as np
import shapely

from rfbook.arrays import Complex, Index, Real
from rfbook.errors import warn
from rfbook.inductor.geometry.sheets import Sheet
from rfbook.inductor.solver.bars import Bars
from rfbook.inductor.solver.division import Division
from rfbook.inductor.solver.eddy_modes import EddyInductance, Lags, band_shifts, orthonormal
from rfbook.inductor.solver.impedance import PlaneReturn
from rfbook.inductor.solver.magnetic import Magnetic
from rfbook.inductor.solver.sampling import Shapes, line_offsets
from rfbook.inductor.solver.screens import covered_share, finger_width, screening
from rfbook.inductor.solver.section import MU
from rfbook.inductor.solver.sheet_grid import Grid, make_grid
from rfbook.inductor.technology.stackup import Metal
from rfbook.units import si

MU0 = 4 * math.pi * MU
# A trace's image in a plane is spread over its height plus half its width. A cell is this share of that at a
# tolerance of 1 %, and its error goes as its square.
_CELL = 0.8
# The eigenproblem of this many loops takes about a second.
_MOST_CELLS = 1600
# A shield's loss goes with the field's square, which needs cells smaller by this factor. It has no eigenproblem.
_SHIELD_REFINEMENT = 2
# The warning comes when cells must be this many times larger than that spread.
_TOO_COARSE = 1.5
# The slowest eddy current of a thin strip has this time constant, times μ0 σ t w: Rayleigh's quotient for a
# current that rises evenly across it is 3 / 8π.
_FINGER_TIME = 3 / (8 * math.pi)
# Points in each loop at which a shield's metal is sampled, and the real root of x³ = x + 1.
_SAMPLES, _PLASTIC = 12, 1.324717957244746
# An edge with this many times the least resistance has no metal. The longest cells that have are far below it.
_OPEN = 1e4
# Modes through a plane's thickness. The last is faster than any skin effect below t = 100 skin depths.
_THICKNESS_MODES = 300
# The field is sampled at points, so a trace is taken to be at least this share of their distance above them.
_LEAST_RISE = 0.25


@dataclass(frozen=True, eq=False)
class Coupled:
    """The metal's inductances with a sheet's currents among them; see `Magnetic` and `Impedance`."""

    inductance: Real
    coupling: Real
    eddies: EddyInductance
    plane: PlaneReturn | None


def with_sheets(
    bars: Bars,
    division: Division,
    shapes: Shapes,
    section_of: Index,
    metal: Magnetic,
    moments: Real | None,
    omega: Real,
    tolerance: float,
) -> Coupled:
    """For the band `omega`. `shapes` and `section_of` are the bars' cross-sections, and `moments` those of their
    eddy currents' closures, if these count."""
    if not bars.sheets:
        return Coupled(
            metal.inductance, metal.coupling, EddyInductance.of_traces(metal.eddy_inductance), None
        )
    sheet = _chosen(bars)
    level = bars.stackup.metal(sheet.metal)
    # At high frequency the current flows on the face toward the coil, so that is where the grid lies.
    face = level.top if np.average(bars.height, weights=bars.ribbons.length) > level.z else level.z
    grid = _grid_for(bars, sheet, face, tolerance)
    branch_edges, eddy_edges = _mutuals(bars, division, shapes, section_of, grid, face)
    if moments is not None:
        counts = [len(index) for index in metal.eddy_index]
        eddy_edges += moments[:, None] * _from_closures(bars, division, grid, face).repeat(counts, axis=0)
    if sheet.patterned:
        strength, times = _finger_eddies(sheet, level, grid)
        eddies = EddyInductance(
            metal.eddy_inductance,
            eddy_edges @ grid.loops * strength,
            times[:, None],
            np.ones((len(times), 1)),
        )
        coupling = np.hstack([metal.coupling, branch_edges @ grid.loops * strength])
        return Coupled(metal.inductance, coupling, eddies, None)

    from scipy import linalg

    resistance = level.sheet_resistance * grid.squares(sheet.shape)
    along_x, along_y = grid.inductance(0.0)
    if bars.stackup.ground:
        image_x, image_y = grid.inductance(2 * face)
        along_x, along_y = along_x - image_x, along_y - image_y

    def flux(currents: Real) -> Real:
        """Along each edge, of (edge, column) currents. Edges at right angles do not couple."""
        return np.vstack([along_x @ currents[: len(along_x)], along_y @ currents[len(along_x) :]])

    # The patterns of loop current that have 1 Ω and do not couple to each other.
    loops = grid.loops
    times, patterns = linalg.eigh(loops.T @ flux(loops), (loops.T @ (loops * resistance[:, None])).toarray())
    inside, skin = _through_thickness(level, omega)
    inductance, coupling, plane = metal.inductance, metal.coupling, None
    if sheet.grounded:
        returns = _return_currents(bars, division, sheet, grid, resistance)
        between, own_flux = branch_edges @ returns, flux(returns)
        plane = PlaneReturn(returns.T @ (resistance[:, None] * returns), skin)
        inductance = inductance + between + between.T + returns.T @ own_flux + inside * plane.resistance
        coupling, branch_edges = coupling + (eddy_edges @ returns).T, branch_edges + own_flux.T
    layer_times, shares = _split_by_skin_effect(times + inside, skin)
    eddies = EddyInductance(metal.eddy_inductance, eddy_edges @ loops @ patterns, layer_times, shares)
    to_modes = (branch_edges @ loops @ patterns)[:, :, None] * shares
    return Coupled(inductance, np.hstack([coupling, to_modes.reshape(len(coupling), -1)]), eddies, plane)


def _chosen(bars: Bars) -> Sheet:
    """The sheet whose currents are solved: a plane before a shield, and then the one most under the coil."""
    first = max(
        bars.sheets,
        key=lambda s: (not s.patterned, round(covered_share(bars, s), 1), bars.stackup.metal(s.metal).z),
    )
    for other in (sheet for sheet in bars.sheets if sheet is not first):
        warn(
            f"The eddy currents in the {other.kind} on {other.metal!r} are left out: the solver takes those of "
            f"one metal, here the {first.kind} on {first.metal!r}."
        )
    return first


def _grid_for(bars: Bars, sheet: Sheet, face: float, tolerance: float) -> Grid:
    wound = bars.is_wound
    r, rise = bars.ribbons, abs(bars.height - face)
    # The harmonic mean leans toward the metal that lies closest.
    spread = 1 / np.average(1 / (rise + r.width / 2)[wound], weights=r.length[wound])
    ends = np.append(r.start[wound], (r.start + r.along * r.length)[wound])
    under = (
        ends.real.min() - spread,
        ends.imag.min() - spread,
        ends.real.max() + spread,
        ends.imag.max() + spread,
    )
    finer = _SHIELD_REFINEMENT if sheet.patterned else 1
    cell = _CELL * spread * math.sqrt(tolerance / 0.01) / finer
    grid = make_grid(sheet.shape, under, cell, _MOST_CELLS * finer**2)
    if sheet.patterned and (finger := finger_width(sheet)) > spread:
        warn(
            f"The shield's fingers, {si(finger, 'm', 2)} wide, are not narrow beside the coil's field, which changes "
            f"over {si(spread, 'm', 2)}. Their eddy loss is only roughly right."
        )
    if (
        not sheet.patterned
        and tolerance < 0.05
        and covered_share(bars, sheet)
        and grid.finest > _TOO_COARSE * spread
    ):
        warn(
            f"The coil is too large and too close to the plane for its cells of {si(grid.finest, 'm', 2)}, so L "
            "comes out high. For a good conductor, use a stack-up with ground = true at the plane instead."
        )
    return grid


def _mutuals(
    bars: Bars, division: Division, shapes: Shapes, section_of: Index, grid: Grid, face: float
) -> tuple[Real, Real]:
    """Mutual inductances to the edges: (branch, edge), and (eddy current, edge).

    A line of current along u, from 0 to ℓ, has A = (μ0 / 4π) [asinh((ℓ − u) / ρ) + asinh(u / ρ)].
    """
    pieces = division.pieces
    r = bars.ribbons.cut(pieces.bar, pieces.begin, pieces.end)
    height, thickness = bars.height[pieces.bar], bars.thickness[pieces.bar]
    to_branches, to_eddies = np.zeros((len(division.nodes), grid.loops.shape[0])), []
    for k, section in enumerate(section_of[pieces.bar]):
        lines = 3 if r.width[k] < 1.5 * abs(height[k] - face) else 6
        local = (grid.quarters - r.start[k]) / r.along[k]
        u, aside = local.real, local.imag - r.width[k] * line_offsets(lines)[:, None, None]
        field, slope = np.zeros((2, *aside.shape))
        for mirror in (1, -1) if bars.stackup.ground else (1,):
            rise = height[k] - mirror * face
            square = aside**2 + max(rise**2 + thickness[k] ** 2 / 12, (_LEAST_RISE * grid.finest / 2) ** 2)
            behind, ahead = np.sqrt(u * u + square), np.sqrt((r.length[k] - u) ** 2 + square)
            total = behind + ahead
            field += mirror * np.log((total + r.length[k]) / (total - r.length[k]))
            slope -= mirror * rise / square * (u / behind + (r.length[k] - u) / ahead)
        # Each shape is some currents on the lines, and their moments about the middle height.
        weights = shapes.lines(lines)[:, section, :, : shapes.counts[section]].reshape(2 * lines, -1)
        potential = MU * np.tensordot(weights.T, np.concatenate([field, slope]), axes=1)
        mutual = grid.along_edges(potential * r.along[k].real, potential * r.along[k].imag)
        to_branches[pieces.branch[k]] += mutual[0]
        to_eddies.append(mutual[1:] / math.sqrt(r.length[k]))
    return to_branches, np.vstack(to_eddies)


def _from_closures(bars: Bars, division: Division, grid: Grid, face: float) -> Real:
    """(piece, edge): the mutual inductance from the two lines across its ends, for a moment of 1."""
    pieces = division.pieces
    r, rows = bars.ribbons.cut(pieces.bar, pieces.begin, pieces.end), []
    for k, (height, thickness) in enumerate(
        zip(bars.height[pieces.bar], bars.thickness[pieces.bar], strict=True)
    ):
        local, width = (grid.quarters - r.start[k]) / r.along[k], r.width[k]
        away, potential = np.array([local.real, local.real - r.length[k]]) ** 2, np.zeros(local.shape)
        for mirror in (1, -1) if bars.stackup.ground else (1,):
            square = away + max(
                (height - mirror * face) ** 2 + thickness**2 / 12, (_LEAST_RISE * grid.finest / 2) ** 2
            )
            total = np.sqrt((local.imag - width / 2) ** 2 + square) + np.sqrt(
                (local.imag + width / 2) ** 2 + square
            )
            at_start, at_end = np.log((total + width) / (total - width))
            potential += mirror * MU / width * (at_start - at_end)
        rows.append(grid.along_edges(-potential * r.along[k].imag, potential * r.along[k].real))
    return np.array(rows)


def _finger_eddies(sheet: Sheet, level: Metal, grid: Grid) -> tuple[Real, Real]:
    """For each loop, the root of the conductance that its flux sees, and the time constant.

    In a field B across it, a strip of width w loses ω² B² w² / (12 Rs) per area, and w² / 12 is the mean square of
    the distance to its edge. That mean is sampled in each loop, so the fingers may have any widths.
    """
    x, y = grid.middles
    sizes = np.diff(x)[:, None, None], np.diff(y)[:, None]
    # Steps of the plastic number's powers spread points evenly, and in time with no pitch of fingers.
    count = np.arange((len(x) - 1) * (len(y) - 1) * _SAMPLES).reshape(len(x) - 1, -1, _SAMPLES)
    at_x, at_y = (
        x[:-1, None, None] + sizes[0] * (count / _PLASTIC % 1),
        y[:-1, None] + sizes[1] * (count / _PLASTIC**2 % 1),
    )
    shapely.prepare(sheet.shape)
    inside = shapely.contains_xy(sheet.shape, at_x, at_y)
    rims = map(shapely.get_coordinates, shapely.get_parts(sheet.shape.boundary))
    edges = shapely.linestrings(np.vstack([np.stack([rim[:-1], rim[1:]], axis=1) for rim in rims]))
    distance = np.zeros(inside.shape)
    points = shapely.points(at_x[inside], at_y[inside])
    distance[inside] = shapely.STRtree(edges).query_nearest(points, return_distance=True, all_matches=False)[
        1
    ]
    mean_square = (distance**2).mean(axis=2)
    conductance = mean_square / level.sheet_resistance / (sizes[0] * sizes[1])[:, :, 0]

    width = np.maximum(finger_width(sheet), np.sqrt(12 * mean_square))
    # Fingers that are wide beside a cell could otherwise cancel more flux than there is, as no conductor can.
    slower = np.maximum(1, width / (2 * _SHIELD_REFINEMENT * grid.finest))
    return np.sqrt(conductance).ravel(), (
        _FINGER_TIME * MU0 * width / level.sheet_resistance * slower
    ).ravel()


def _through_thickness(level: Metal, omega: Real) -> tuple[float, Lags]:
    """The impedance of a sheet with the field on one side, over its DC resistance: 1 + jω `inside` + the lags.

    It is γt coth γt = 1 + Σ 2 jωτ / (1 + jωτ), with τ = μ0 σ t² / (nπ)². A few lags stand for all of those.
    """
    diffusion = MU0 * level.conductivity * level.thickness**2
    times = diffusion / (np.pi * np.arange(1, _THICKNESS_MODES + 1)) ** 2
    coupling = math.sqrt(2) * times
    if (omega[-1] * coupling[0]) ** 2 < 1e-3:  # Skin effect adds under 0.1 %.
        return diffusion / 3, Lags.none(1)
    basis = orthonormal(coupling[:, None] / (1 + times[:, None] * band_shifts(times[0], omega)))
    few, vectors = np.linalg.eigh(basis.T @ (times[:, None] * basis))
    return diffusion / 3, Lags(few, coupling[None] @ basis @ vectors)


def _split_by_skin_effect(times: Real, skin: Lags) -> tuple[Real, Real]:
    """`EddyInductance.times` and `shares`: the modes of each pattern together with its own skin effect."""
    matrices = np.tile(np.diag(np.append(0, skin.times)), (len(times), 1, 1))
    matrices[:, 0, 0] = times
    matrices[:, 0, 1:] = matrices[:, 1:, 0] = skin.coupling[0]
    split, vectors = np.linalg.eigh(matrices)
    return split, vectors[:, 0, :]


def _return_currents(bars: Bars, division: Division, sheet: Sheet, grid: Grid, resistance: Real) -> Real:
    """(edge, branch): 1 A from under each branch's end back to under its start, spread as at DC.

    A node's voltage is then that over the plane beneath it. A plane that does not screen the coil takes only the
    ports' currents, so all other nodes are counted from the first port's place.
    """
    from scipy.sparse.linalg import splu

    places = _node_places(bars, division)
    if screening(bars) is None:
        places = np.where(np.isin(np.arange(len(places)), division.ports), places, places[division.ports[0]])
    incidence, (x, y) = grid.incidence, grid.middles
    conductance = incidence.T @ (incidence * (1 / resistance)[:, None])
    # A node's current enters the metal over about a cell, so that it does not jump as the node moves.
    middles, on_metal = (x[:, None] + 1j * y).ravel(), conductance.diagonal() > 1 / (_OPEN * resistance.min())
    # A plane may be in several pieces. No current can return across a gap, so only the first port's piece takes any.
    pieces, ports = shapely.get_parts(sheet.shape), places[division.ports]
    under = shapely.distance(pieces[:, None], shapely.points(ports.real, ports.imag)).argmin(axis=0)
    if (under != under[0]).any():
        warn(
            f"The plane on {sheet.metal!r} is split between the ports, so no current can return through it from one "
            "to the other. All ports are taken against the piece under the first."
        )
    away = np.where(
        on_metal, shapely.distance(pieces[under[0]], shapely.points(middles.real, middles.imag)), np.inf
    )
    on_metal = away == away.min()
    apart = np.where(on_metal[:, None], abs(middles[:, None] - places), np.inf)
    contact = np.exp(-2 * ((apart - apart.min(axis=0)) / grid.finest) ** 2)
    contact /= contact.sum(axis=0)
    entering = contact[:, division.nodes[:, 1]] - contact[:, division.nodes[:, 0]]
    # One cell is held at 0 V.
    others = np.delete(np.arange(len(middles)), np.argmax(on_metal))
    potentials = splu(conductance[others][:, others].tocsc()).solve(entering[others])
    return incidence[:, others] @ potentials / resistance[:, None]


def _node_places(bars: Bars, division: Division) -> Complex:
    tiles, flat = division.tiles, division.flat_branches
    r = bars.ribbons.cut(tiles.bar, tiles.begin, tiles.end)
    first = np.searchsorted(tiles.branch, np.arange(flat))
    last = np.append(first[1:], len(r)) - 1
    places = np.empty(division.nodes.max() + 1, dtype=complex)
    places[division.nodes[:flat]] = np.column_stack([r.start[first], (r.start + r.along * r.length)[last]])
    places[division.nodes[flat:]] = bars.vias.place[:, None]
    return places
