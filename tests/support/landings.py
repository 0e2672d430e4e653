"""Vias in full: every cut as a segment between meshed pads in FastHenry, and a solid post by finite volumes."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import cg

from rfbook import analyze, trace

from support.fasthenry import run_fasthenry
from support.voxels import graded, impedances, joined

# Each lead is so many widths long, from the via's middle.
LEAD = 2.5


def via_layout(stack, width, turn):
    """From the top metal to the one below it, straight on or to the left."""
    high, low, far = stack.metals[-1].name, stack.metals[-2].name, LEAD * width * (1j if turn else 1)
    return trace([(-LEAD * width, 0, high), (0, 0, high), (0, 0, low), (far.real, far.imag, low)], width)


def meshed_via(stack, width, turn, frequency, folder, through=4):
    """Its impedance. The metals are grids with a node at each cut."""
    via, high, low = stack.vias[-1], stack.metals[-1], stack.metals[-2]
    count = via.cuts(width)
    row = (np.arange(count) - (count - 1) / 2) * via.pitch
    edges = np.array([-width / 2, *(row[1:] + row[:-1]) / 2, width / 2])
    # Along its lead each grid goes on in ever longer steps.
    stations = np.array([*-width * np.array([LEAD, 1.6, 1.05, 0.72]), *row])
    bounds = np.array([stations[0], *(stations[1:] + stations[:-1]) / 2, width / 2])
    nodes, lines = {}, []

    def segment(start, end, wide, thick, sigma, filaments="nwinc=1 nhinc=1"):
        names = [
            nodes.setdefault(tuple(np.round(point, 12) + 0.0), f"N{len(nodes)}") for point in (start, end)
        ]
        lines.append(
            f"E{len(lines)} {names[0]} {names[1]} w={wide:.9g} h={thick:.9g} sigma={sigma:.9g} {filaments}"
        )
        return names

    ports = []
    for metal, toward in ((high, 1), (low, -1j if turn else -1)):
        places = (stations[:, None] + 1j * row) * toward
        grid = np.stack(
            [places.real, places.imag, np.full(places.shape, metal.z + metal.thickness / 2)], axis=2
        )
        rest = metal.thickness, metal.conductivity, f"nwinc=1 nhinc={through}"
        rim = *rest[:2], f"nwinc={through} nhinc={through}"
        ports.append([])
        for i, j in np.ndindex(places.shape):
            if i + 1 < len(stations):
                names = segment(
                    grid[i, j], grid[i + 1, j], edges[j + 1] - edges[j], *(rest if 0 < j < count - 1 else rim)
                )
                ports[-1] += names[:1] * (i == 0)
            if i and j + 1 < count:
                segment(grid[i, j], grid[i, j + 1], bounds[i + 1] - bounds[i], *rest)
    bottom, top, side = low.z + low.thickness / 2, high.z + high.thickness / 2, via.size
    for x in row:
        for y in row:
            segment((x, y, bottom), (x, y, top), side, side, (top - bottom) / (via.resistance * side**2))
    text = [
        "* via",
        ".units m",
        *(f"{name} x={x:.12g} y={y:.12g} z={z:.12g}" for (x, y, z), name in nodes.items()),
    ]
    text += [
        *lines,
        *(".equiv " + " ".join(port) for port in ports),
        f".external {ports[0][0]} {ports[1][0]}",
    ]
    sweeps = [f".freq fmin={f:.9g} fmax={f:.9g} ndec=1\n.end\n" for f in frequency]
    return np.array([run_fasthenry("\n".join([*text, sweep]), folder)[0, 0, 0] for sweep in sweeps])


def via_errors(stack, width, turn, frequency, folder, **options):
    """Of R and of L, as drawn and lumped, as (2, 2, frequency)."""
    true = meshed_via(stack, width, turn, frequency, folder, **options)
    layout = via_layout(stack, width, turn)
    results = [
        analyze(layout, stack, frequency, capacitance=False, corners=corners) for corners in (True, False)
    ]
    return np.array([[r.impedance.real / true.real - 1, r.impedance.imag / true.imag - 1] for r in results])


def post_resistance(width, side, thickness, gap, turn):
    """Of two leads and the solid post between them, times the conductivity. Sizes are whole cells of 1 m."""
    lead, half, post = round(LEAD * width), width // 2, side // 2
    height, middle = 2 * thickness + gap, slice(lead - half, lead + half)
    metal = np.zeros((2 * lead, 2 * lead, height), dtype=bool)
    metal[: lead + half, middle, -thickness:] = True
    lower = metal.transpose(1, 0, 2) if turn else metal
    lower[lead - half :, middle, :thickness] = True
    metal[lead - post : lead + post, lead - post : lead + post] = True
    number, count = np.where(metal, metal.cumsum().reshape(metal.shape) - 1, -1), metal.sum()
    pairs = np.hstack([[np.delete(number, k, axis).ravel() for k in (0, -1)] for axis in range(3)])
    first, second = pairs[:, (pairs >= 0).all(axis=0)]
    links = sparse.coo_array((np.ones(len(first)), (first, second)), (count, count))
    links = (links + links.T).tocsr()
    # Each end face is half a cell from its cells' middles.
    source, drain = (
        np.isin(np.arange(count), face) * 2.0 for face in (number[0], number[:, -1] if turn else number[-1])
    )
    potential, _ = cg(sparse.diags(links.sum(axis=1) + source + drain) - links, source, rtol=1e-8)
    return 1 / (drain @ potential)


def post_impedance(width, thickness, gap, conductivity, turn, frequency, finest=0.3):
    """Of two leads and a post as wide, in cells. Sizes are in micrometres."""
    lead, half, top = LEAD * width, width / 2, thickness + gap
    outer, inner = joined(graded(half, lead, 2 * finest, width), [lead + 0.01]), graded(-half, half, finest)
    x, y = joined(-outer, inner, [] if turn else outer), joined(inner, outer if turn else [])
    z = joined(
        graded(0, thickness, finest), graded(thickness, top, finest), graded(top, top + thickness, finest)
    )

    def onward(x, y):
        return y if turn else x

    def metal(x, y, z):
        post = (abs(x) < half) & (abs(y) < half)
        return conductivity * (
            post
            | (z > top) & (x < 0) & (abs(y) < half)
            | (z < thickness) & (onward(x, y) > half) & (abs(x if turn else y) < half)
        )

    ends = [lambda x, y, z: (x < -lead) & (z > top), lambda x, y, z: (onward(x, y) > lead) & (z < thickness)]
    return impedances([x, y, z], metal, ends, frequency)
