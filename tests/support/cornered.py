"""Wide traces with corners, and the solver's error at DC against a finite-element solution of their polygons."""

import numpy as np
import shapely

from rfbook import InputError, Metal, Stackup, analyze, spiral, trace

from support import polygons

UM, CONDUCTIVITY = 1e-6, 3e7


def line(points, widths):
    """A trace through points x + jy, in micrometres."""
    return trace(
        [(z.real * UM, z.imag * UM, "m") for z in np.array(points, dtype=complex)], np.multiply(widths, UM)
    )


def coil(turns, width, hole, sides, spacing=3):
    sizes = {"width": np.multiply(width, UM), "spacing": spacing * UM, "inner_diameter": hole * UM}
    return spiral(turns=turns, sides=sides, metal="m", underpass=False, **sizes)


def walk(lengths, turns, widths):
    """A trace of these lengths, which turns left by so many degrees between them."""
    return line(np.cumsum([0, *lengths * np.exp(1j * np.radians(np.cumsum([0, *turns])))]), widths)


CASES = {
    "two square turns of 45 round 115": lambda: coil(2, 45, 115, 4),
    "three square turns of 20 round 40": lambda: coil(3, 20, 40, 4),
    "one square turn of 30 round 60": lambda: coil(1, 30, 60, 4),
    "hexagon": lambda: coil(2, 30, 80, 6),
    "octagon": lambda: coil(2, 30, 70, 8),
    "round, 16 sides": lambda: coil(2, 30, 60, 16),
    "round, sides of a third of the width": lambda: coil(1.5, 30, 70, 32),
    "round, sides of a sixth of the width": lambda: coil(1, 30, 70, 64),
    "tapered square": lambda: coil(3, [12, 24, 40], 60, 4),
    "tapered octagon": lambda: coil(2, [15, 30], 70, 8),
    "tapered round": lambda: coil(2, [20, 28], 80, 24),
    "jogs of 45°": lambda: walk([40, 14, 40, 28, 40], [45, -45, -45, 45], 20),
    "jogs of 90°": lambda: walk([40, 10, 40, 25, 40], [90, -90, -90, 90], 20),
    "U-turn": lambda: walk([80, 22, 80], [90, 90], 20),
    "chamfered U-turn": lambda: walk([80, 12, 10, 12, 80], [45, 45, 45, 45], 20),
    "meander": lambda: walk([70, 25, 60, 25, 60, 25, 70], [90, 90, -90, -90, 90, 90], 20),
    "triangle": lambda: walk([100, 150, 90], [120, 120], 20),
    "steps in a straight run": lambda: walk([40, 60, 50, 40], [0, 0, 0], [10, 30, 15, 20]),
    "a corner from 10 to 30": lambda: walk([70, 80, 70], [90, 90], [10, 30, 10]),
    "a bend of 45° from 10 to 25": lambda: walk([60, 80], [45], [10, 25]),
}


def tee(trace_width, stem, degrees=90):
    arm = 4 * max(trace_width, stem)
    return line([-arm, arm], trace_width).joined(line([0, arm * np.exp(1j * np.radians(degrees))], stem))


def random_case(seed):
    """A wide spiral, which may be tapered; its thickness, and the height of a ground plane or None."""
    rng = np.random.default_rng(seed)
    turns, sides = rng.choice([1, 1.5, 2, 2.5, 3]), int(rng.choice([4, 4, 6, 8, 12, 32]))
    widths = 20 * np.linspace(1, rng.choice([1, rng.uniform(1, 2)]), int(np.ceil(turns)))
    try:
        layout = coil(turns, widths, rng.uniform(45, 120), sides, rng.uniform(1.5, 12))
    except InputError:
        return random_case(seed + 1000)
    return layout, 10 ** rng.uniform(-0.5, 1), rng.choice([None, 10 ** rng.uniform(0.7, 1.8)])


def stackup(thickness, ground=None):
    return Stackup(
        [], [Metal("m", (ground or 0) * UM, thickness * UM, CONDUCTIVITY)], ground=ground is not None
    )


def current_in(layout, ports=(0, 1), cells=12):
    """The current in the drawn metal, between the ends at two of its ports."""
    shape = shapely.union_all(
        [shapely.Polygon(np.c_[z.real, z.imag]).buffer(0) for _, z in layout.polygons()]
    )
    edges = []
    for at, _ in (layout.terminals[k] for k in ports):
        path = next(path for path in layout.paths if at in (path.points[0], path.points[-1]))
        end = 0 if at == path.points[0] else -1
        half = 0.5j * path.heading(end % len(path.points)) * path.widths[end]
        edges.append((at - half, at + half))
    widths = np.concatenate([path.widths for path in layout.paths])
    step = np.sqrt(widths.min() * widths.max()) / cells
    return polygons.flow(shape, *edges, step), step


def drawn(layout, thickness=3, ground=None, ports=(0, 1), cells=12):
    """R and L of the polygon. The thickness, and the height over a ground, are in micrometres."""
    current, step = current_in(layout, ports, cells)
    rises = [0] if ground is None else [0, (2 * ground + thickness) * UM]
    own, *image = polygons.inductance(current, step / 2, thickness * UM, rises)
    return np.array([current.squares / (CONDUCTIVITY * thickness * UM), own - sum(image)])


def solved(layout, thickness=3, ground=None, **options):
    result = analyze(layout, stackup(thickness, ground), 0, capacitance=False, **options)
    return np.array([result.dc_resistance, result.dc_inductance])


def errors(layout, thickness=3, ground=None):
    """Of R and L, with corners and without, as (2, 2)."""
    true = drawn(layout, thickness, ground)
    return np.array(
        [solved(layout, thickness, ground, corners=corners) / true - 1 for corners in (True, False)]
    )


def tee_errors(layout, thickness=3):
    """Of R and L between each pair of three ports, as (pair, 2)."""
    true, frequency = (
        [drawn(layout, thickness, ports=pair, cells=8) for pair in ((0, 1), (0, 2), (1, 2))],
        1e5,
    )
    z = np.linalg.inv(analyze(layout, stackup(thickness), frequency, capacitance=False).network.y[0, 1:, 1:])
    z = np.array([z[0, 0], z[1, 1], z[0, 0] + z[1, 1] - 2 * z[0, 1]])
    return np.column_stack([z.real, z.imag / (2 * np.pi * frequency)]) / true - 1
