"""Panels of charge on the faces of the conductors.

Every tile has the same *columns*: strips across its width, and a line for each side wall. A panel is a
column at a *level*: the top face, the bottom face, or a band of wall. The columns carry the geometry and the
levels carry the layers, so the two are computed apart and joined by a matrix product.
"""

import itertools
from dataclasses import dataclass, replace

import numpy as np

from rfbook.arrays import Complex, Index, Real
from rfbook.inductor.solver import coating, green
from rfbook.inductor.solver.bars import NONE, Bars
from rfbook.inductor.solver.division import Division
from rfbook.inductor.solver.encounters import Encounters, find_encounters
from rfbook.inductor.solver.ribbons import Ribbons
from rfbook.inductor.solver.tiling import Tiling, make_tiling, strips
from rfbook.inductor.technology.stackup import Metal, Stackup

# A wall's width, as a share of its tile's.
WALL = 1e-4
# The counts below are for this tolerance. The error falls as their cube, and none grows past _FINEST.
_USUAL, _FINEST = 0.01, 0.002
# The columns that keep a cross-section's error under about 1 %, up to each ratio of width to gap.
_COLUMNS = ((0.7, 4), (2.0, 5), (np.inf, 7))
# Metal that is only a few squares long takes so many more, and so many tiles across each end face.
_STUBBY_COLUMNS, _END_TILES = 6, 5
# Panels close up toward a corner as these powers. Its charge goes as r^(-1/2) to r^(-1/3).
_COLUMN_GRADING, _BAND_GRADING = 3.0, 2.5
# Metal thinner than this share of its width is one sheet. From the second share on, its walls get all their bands.
_SHEET, _THICK = 0.004, 0.2
# Other metal is close within this many widths, at the usual tolerance.
_REACH = 2.5
# This factor keeps the error of the lines under about 3 % of a crossing's capacitance; see `_line_pitch`.
_PITCH, _FINEST_PITCH = 0.7, 0.05
# Above this tolerance, the charge has no tiles of its own.
ROUGH = 0.08
# The effort of the tiling, down to each tolerance; see `make_tiling`.
_EFFORTS = ((ROUGH, 0), (0.03, 1), (0.015, 2), (0.004, 3), (0.0015, 4), (0.0, 5))
# The effort is lowered while there are more unknowns than this, at the usual tolerance.
_BUDGET = 3500
# Up to this many panels, solving for all of them is quicker than finding their few shapes.
_FEW_PANELS = 300
# The shapes that a tile keeps, without and with other metal close by, at the usual tolerance.
_SHAPES, _STACKED_SHAPES = 5, 11


@dataclass(frozen=True, eq=False)
class Kind:
    """Groups that have the same panels, each of which has a column and a level.

    Their charge has as many `unknowns` as panels, or else is a sum of that many shapes, which suit the width
    of the group `example` and a `gap` to the next trace, or between their covers. If it is `stacked`, they
    also suit the layout's other metals.
    """

    columns: Index
    levels: Index
    unknowns: int
    example: int
    gap: float
    stacked: bool = False


@dataclass(frozen=True, eq=False)
class Panels:
    """The plan of the charge. A *group* is the tiles that share one charge, or part of an end face.

    Attributes
    ----------
    ribbons, group, span, stacked
        Each tile with its cover, its group, the heights of its bottom and top, and whether other metal is close.
    kind, voltages
        For each group, its index in `kinds`, and the share of each node's voltage in its own.
    centres, widths
        Of the columns, in widths of a tile.
    lines
        Into how many lines each column is split between two tiles that are both `stacked`.
    covered
        Groups under a cover, with the elastance that they have in common; see `coating`.
    """

    ribbons: Ribbons
    group: Index
    span: Real
    stacked: np.ndarray
    kind: Index
    voltages: Real
    kinds: list[Kind]
    centres: Real
    widths: Real
    lines: Index
    levels: list[green.Level]
    depths: Real
    covered: list[tuple[Index, Complex]]

    @property
    def counts(self) -> Index:
        """The unknowns of each group."""
        return np.array([kind.unknowns for kind in self.kinds])[self.kind]


@dataclass(frozen=True)
class _Profile:
    """The levels of one metal: its faces, and then the bands of its walls. `first` numbers them among all."""

    first: int
    faces: list[green.Level]
    bands: list[green.Level]

    def panels(self, columns: int, right: bool, left: bool) -> tuple[Index, Index]:
        """The column and the level of each, for `columns` that include the two walls."""
        walls = [0] * right + [columns - 1] * left
        found = [(c, k) for k in range(len(self.faces)) for c in range(1, columns - 1)]
        found += [(c, len(self.faces) + k) for c in walls for k in range(len(self.bands))]
        return np.array(found)[:, 0], np.array(found)[:, 1] + self.first


def plan_panels(bars: Bars, division: Division, tolerance: float) -> Panels:
    """The finest plan that the tolerance asks for and the budget allows."""
    fineness = (_USUAL / max(tolerance, _FINEST)) ** (1 / 3)
    encounters = find_encounters(bars, _REACH * fineness)
    effort = next(effort for least, effort in _EFFORTS if tolerance > least)
    while True:
        panels = _plan(bars, make_tiling(bars, division, encounters, effort), encounters, fineness)
        if not effort or panels.counts.sum() <= _BUDGET * max(fineness, 1):
            return _with_end_faces(panels, bars, division) if bars.stubby else panels
        effort -= 1


def _graded(count: int, power: float) -> Real:
    """Edges from -1/2 to 1/2 that close up toward both ends, where charge gathers."""
    even = np.linspace(-1, 1, count + 1)
    return np.sign(even) * (1 - (1 - abs(even)) ** power) / 2


def _column_count(bars: Bars, encounters: Encounters, fineness: float) -> int:
    sharpness = float((bars.outline.width / encounters.gaps.min(axis=1)).max())
    for bar, overlaps in encounters.overlaps.items():
        sharpness = max(sharpness, bars.outline.width[bar] / max(min(o.clearance for o in overlaps), 1e-12))
    count = next(count for most, count in _COLUMNS if sharpness <= most)
    if bars.stackup.covers or encounters.crossings:
        count = max(count, _COLUMNS[1][1])
    return max(round(count * fineness), 3) + _STUBBY_COLUMNS * bars.stubby


def _line_pitch(bars: Bars, encounters: Encounters, fineness: float) -> float:
    """In widths. The energy of a crossing goes as its clearance, and the lines' error as the pitch squared."""
    ratios = [c.clearance / bars.outline.width[bar] for bar, cs in encounters.crossings.items() for c in cs]
    return float(np.clip(_PITCH * min(ratios, default=np.inf) ** 0.5 / fineness, _FINEST_PITCH, 1))


def _profile(stackup: Stackup, metal: Metal, first: int, bands: int, width: float, gap: float) -> _Profile:
    """On the outside of the metal's cover. The bands have an edge wherever the flat dielectric changes."""
    coats = stackup.coats(metal)
    over = sum(coat.top for coat in coats)
    low, high = (metal.z - over, metal.top) if stackup.hangs(metal) else (metal.z, metal.top + over)
    aspect = (high - low) / min(width, 2 * gap)
    if aspect < _SHEET and not coats:
        return _Profile(first, [(low, low)], [])
    count = max(round(bands * min(aspect / _THICK, 1) ** 0.5), 1)
    changes = [z for z in green.flat_layers(stackup)[0] if 0.03 < (z - low) / (high - low) < 0.97]
    graded = low + (high - low) * (_graded(count, _BAND_GRADING)[1:-1] + 0.5)
    kept = [z for z in graded if all(abs(z - change) > (high - low) / count / 3 for change in changes)]
    edges = sorted([low, *kept, *changes, high])
    return _Profile(first, [(low, low), (high, high)], list(itertools.pairwise(edges)))


def _plan(bars: Bars, tiling: Tiling, encounters: Encounters, fineness: float) -> Panels:
    stackup, metal, width = bars.stackup, bars.metal[tiling.bar], tiling.ribbons.width
    across = _column_count(bars, encounters, fineness)
    edges = _graded(across, _COLUMN_GRADING)
    centres = np.concatenate([[-0.5], (edges[1:] + edges[:-1]) / 2, [0.5]])
    widths = np.concatenate([[WALL], np.diff(edges), [WALL]])

    levels: list[green.Level] = []
    profiles: dict[int, _Profile] = {}
    for index in np.unique(metal).tolist():
        here = bars.metal == index
        sizes = bars.outline.width[here].min(), encounters.gaps[here].min()
        profiles[index] = _profile(stackup, stackup.metals[index], len(levels), max(across - 2, 2), *sizes)
        levels += profiles[index].faces + profiles[index].bands

    # Two covers that would overlap meet in the middle of the gap.
    coat_walls = np.array([sum(coat.wall for coat in stackup.coats(level)) for level in stackup.metals])
    walls = np.minimum(coat_walls[metal, None], encounters.gaps[tiling.bar] / 2) * tiling.edges
    gaps = encounters.gaps[tiling.bar] - 2 * walls
    ribbons = strips(tiling.ribbons, -0.5 - walls[:, 0] / width, 0.5 + walls[:, 1] / width)

    kind, kinds = _kinds(bars, tiling, gaps, profiles, len(centres), fineness)
    least = min([widths[1] * ribbons.width.min(), *(high - low for low, high in levels if high > low)])
    deepest = green.deepest_image(stackup, max(bars.extent, float(np.ptp(levels))))
    insulating = not any(layer.conductivity for layer in stackup.dielectrics)
    spans = {index: (p.faces[0][0], p.faces[-1][0]) for index, p in profiles.items()}
    panels = Panels(
        ribbons=ribbons,
        group=tiling.group,
        span=np.array([spans[index] for index in metal.tolist()]),
        stacked=~tiling.plain,
        kind=kind,
        voltages=_voltages(tiling),
        kinds=kinds,
        centres=centres,
        widths=widths,
        lines=np.ceil(widths / _line_pitch(bars, encounters, fineness)).astype(int),
        levels=levels,
        depths=green.image_depths(least / 2, deepest, coarse=insulating),
        covered=[],
    )
    return replace(panels, covered=_covered(panels, stackup, metal, width, walls))


def _kinds(
    bars: Bars,
    tiling: Tiling,
    gaps: Real,
    profiles: dict[int, _Profile],
    columns: int,
    fineness: float,
) -> tuple[Index, list[Kind]]:
    """The kind of each group, and the kinds. Widths within a factor of two share their shapes."""
    first = np.flatnonzero(np.diff(tiling.group, prepend=-1))
    bar, width = tiling.bar[first], tiling.ribbons.width[first]
    whole = {index: len(profile.panels(columns, True, True)[0]) for index, profile in profiles.items()}
    many = sum(whole[index] for index in bars.metal[bar].tolist()) > _FEW_PANELS
    shaped = many and not bars.stubby
    stacked = ~tiling.plain[first] & shaped
    size = np.floor(np.log2(width / width.min()) + 1e-6) * shaped
    keys = np.column_stack([bars.metal[bar], tiling.edges[first], stacked, size]).astype(int)
    distinct, kind = np.unique(keys, axis=0, return_inverse=True)
    kinds = []
    for k, (index, right, left, close, _) in enumerate(distinct.tolist()):
        members = np.flatnonzero(kind == k)
        column, level = profiles[index].panels(columns, right, left)
        shapes = max(round((_STACKED_SHAPES if close else _SHAPES) * fineness), 3)
        unknowns = min(shapes, len(column)) if shaped else len(column)
        example = members[np.argsort(width[members], kind="stable")[len(members) // 2]]
        kinds.append(
            Kind(column, level, unknowns, int(example), float(gaps[first[members]].min()), bool(close))
        )
    return kind, kinds


def _voltages(tiling: Tiling) -> Real:
    """(group, node). The voltage changes evenly along a branch, and a group has the mean of its tiles'."""
    length = tiling.ribbons.length
    share = length / np.bincount(tiling.group, length)[tiling.group]
    voltages = np.zeros((tiling.group[-1] + 1, tiling.nodes.max() + 1))
    np.add.at(voltages, (tiling.group, tiling.nodes[:, 0]), share * (1 - tiling.place))
    np.add.at(voltages, (tiling.group, tiling.nodes[:, 1]), share * tiling.place)
    return voltages


def _covered(
    panels: Panels, stackup: Stackup, metal: Index, width: Real, walls: Real
) -> list[tuple[Index, Complex]]:
    """`metal`, `width` and `walls` are those of each tile."""
    first = np.flatnonzero(np.diff(panels.group, prepend=-1))
    alike: dict[tuple[int, int, float, float, float], list[int]] = {}
    for group, tile in enumerate(first.tolist() if stackup.covers else []):
        # Sizes that differ only by rounding or by the grid share one solution.
        w, right, left = (float(f"{x:.3g}") for x in (width[tile], *walls[tile]))
        alike.setdefault((metal[tile], panels.kind[group], w, right, left), []).append(group)
    found = []
    for (index, k, w, right, left), groups in alike.items():
        level, kind = stackup.metals[index], panels.kinds[k]
        if coats := stackup.coats(level):
            hangs, layers = stackup.hangs(level), stackup.dielectrics
            heights = np.array(panels.levels)[kind.levels]
            outward = level.top - heights[:, ::-1] if hangs else heights - level.z
            half = np.where(panels.widths > WALL, panels.widths / 2, 0)[kind.columns]
            centres = panels.centres[kind.columns]
            places = np.column_stack([centres - half, centres + half, outward.round(12)])
            beneath = layers[0 if hangs else -1].permittivity if layers else 1.0
            outline = tuple(map(tuple, places.tolist()))
            bump = coating.Bump(level.thickness, tuple(coats), beneath, (right, left), outline)
            found.append((np.array(groups), coating.elastance(bump, w)))
    return found


def _with_end_faces(panels: Panels, bars: Bars, division: Division) -> Panels:
    """Walls across the ends of bare metal at the ports. Each is a row of thin tiles with one column."""
    cuts, r = _graded(_END_TILES, _BAND_GRADING) + 0.5, bars.outline
    for joint, node in dict(zip(bars.ports.tolist(), division.ports.tolist(), strict=True)).items():
        for bar, end in np.argwhere((bars.joints == joint) & (bars.onward == NONE)):
            metal = bars.stackup.metals[bars.metal[bar]]
            bands = [k for k, (low, high) in enumerate(panels.levels) if metal.z <= low < high <= metal.top]
            if not bands or bars.stackup.coats(metal):
                continue
            along, width = r.along[[bar]], r.width[[bar]]
            corner = r.start[[bar]] + along * (r.length[bar] * end - 0.5j * width)
            face = Ribbons(corner, 1j * along, width, WALL * width, 0 * width, 0 * width)
            voltages = np.zeros((len(panels.kind) + _END_TILES, max(panels.voltages.shape[1], node + 1)))
            voltages[:-_END_TILES, : panels.voltages.shape[1]] = panels.voltages
            voltages[-_END_TILES:, node] = 1
            kind = Kind(
                np.zeros(len(bands), dtype=int), np.array(bands), len(bands), len(panels.kind), np.inf
            )
            panels = replace(
                panels,
                ribbons=panels.ribbons + face.cut(np.zeros(_END_TILES, dtype=int), cuts[:-1], cuts[1:]),
                group=np.append(panels.group, len(panels.kind) + np.arange(_END_TILES)),
                span=np.vstack([panels.span, [(metal.z, metal.top)] * _END_TILES]),
                stacked=np.append(panels.stacked, [False] * _END_TILES),
                kind=np.append(panels.kind, [len(panels.kinds)] * _END_TILES),
                voltages=voltages,
                kinds=[*panels.kinds, kind],
            )
    return panels
