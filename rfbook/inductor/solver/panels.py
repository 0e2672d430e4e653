"""Panels of charge on the faces of the conductors, and the coefficients of potential between them.

Every tile has the same *columns*: strips across its width, and a line for each side wall. A panel is a
column at a *level*: the top face, the bottom face, or a band of wall. The columns carry the geometry and the
levels carry the layers, so the two are computed apart and joined by a matrix product.
"""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rfbook.arrays import Index, Real
from rfbook.inductor.solver import green
from rfbook.inductor.solver.bars import Bars
from rfbook.inductor.solver.division import Division
from rfbook.inductor.solver.ribbons import Pairs, Ribbons, all_pairs, lagrange, mean_inverse_distance

_NEAR = 2.5
_FAR_LINES = np.array([-1, 1]) / math.sqrt(8)
_WALL = 1e-4
_MANY_BRANCHES = 250


@dataclass(frozen=True)
class Panels:
    """The plan of the charge. A *group* is the tiles of one branch, or part of a conductor's end face.

    `kinds` lists, for each metal and for end faces, the column and the level of each panel of a group.
    """

    ribbons: Ribbons
    group: Index
    kind: Index
    nodes: Index
    kinds: list[tuple[Index, Index]]
    centres: Real
    widths: Real
    levels: list[green.Level]
    depths: Real

    @property
    def counts(self) -> Index:
        return np.array([len(columns) for columns, _ in self.kinds])[self.kind]


def _graded(count: int) -> Real:
    """Edges from -1/2 to 1/2 that close up toward both ends, where charge gathers."""
    return -np.cos(np.pi * np.linspace(0, 1, count + 1)) / 2


def plan_panels(bars: Bars, division: Division, tolerance: float) -> Panels:
    tiles, flat = division.tiles, division.flat_branches
    ribbons, group, nodes = (
        bars.outline.cut(tiles.bar, tiles.begin, tiles.end),
        tiles.branch,
        division.nodes[:flat],
    )
    across = round(0.5 / math.sqrt(max(tolerance, 0.002))) + 10 * bars.stubby - 2 * (flat > _MANY_BRANCHES)
    edges = _graded(max(across, 3))
    centres = np.concatenate([[-0.5], (edges[1:] + edges[:-1]) / 2, [0.5]])
    widths = np.concatenate([[_WALL], np.diff(edges), [_WALL]])
    levels: list[green.Level] = []
    kinds: list[list[tuple[int, int]]] = []
    kind = np.empty(flat, dtype=int)
    least = widths[1] * ribbons.width.min()
    for index in np.unique(bars.metal):
        metal, first = bars.stackup.metals[index], len(levels)
        here = np.flatnonzero(bars.metal[tiles.bar] == index)
        aspect = metal.thickness / ribbons.width[here].min()
        faces = [metal.z] if aspect < 0.004 else [metal.z, metal.top]
        walls = (
            []
            if aspect < 0.004
            else _wall_bands(bars, index, round(len(edges) * min(aspect, 1) ** 0.6 - 0.3))
        )
        levels += [(z, z) for z in faces] + walls
        least = min([least, *(high - low for low, high in walls)])
        bands = range(first + len(faces), len(levels))
        panels = [(c, first + k) for k in range(len(faces)) for c in range(1, len(centres) - 1)]
        kind[group[here]] = len(kinds)
        kinds.append(panels + [(c, level) for c in (0, len(centres) - 1) for level in bands])
        for bar, end in itertools.product(np.flatnonzero(bars.metal == index).tolist(), (0, 1)):
            if bars.stubby and walls and bars.joints[bar, end] in bars.ports:
                face = _end_face(bars.ribbons, bar, end, _graded(5) + 0.5)
                node = division.ports[list(bars.ports).index(bars.joints[bar, end])]
                ribbons, group = ribbons + face, np.append(group, len(kind) + np.arange(len(face)))
                nodes, kind = (
                    np.vstack([nodes, np.full((len(face), 2), node)]),
                    np.append(kind, [len(kinds)] * len(face)),
                )
                kinds.append([(0, level) for level in bands])
    top = max(high for _, high in levels)
    depths = green.image_depths(
        least / 2, green.deepest_image(bars.stackup, max(bars.extent, top - levels[0][0]))
    )
    arrays = [(np.array(panels)[:, 0], np.array(panels)[:, 1]) for panels in kinds]
    return Panels(ribbons, group, kind, nodes, arrays, centres, widths, levels, depths)


def _wall_bands(bars: Bars, index: int, count: int) -> list[green.Level]:
    """A wall's bands, with an edge wherever the dielectric changes."""
    metal = bars.stackup.metals[index]
    changes = [z for z in bars.stackup.interfaces if 0.03 < (z - metal.z) / metal.thickness < 0.97]
    graded = metal.z + metal.thickness * (_graded(max(count, 1))[1:-1] + 0.5)
    kept = [z for z in graded if all(abs(z - change) > 0.1 * metal.thickness for change in changes)]
    return list(itertools.pairwise(sorted([metal.z, *kept, *changes, metal.top])))


def _end_face(ribbons: Ribbons, bar: int, end: int, cuts: Real) -> Ribbons:
    along, width = ribbons.along[[bar]], ribbons.width[[bar]]
    corner = ribbons.start[[bar]] + along * (ribbons.length[bar] * end - 0.5j * width)
    face = Ribbons(corner, 1j * along, width, _WALL * width, 0 * width, 0 * width)
    return face.cut(np.zeros(len(cuts) - 1, dtype=int), cuts[:-1], cuts[1:])


class Potentials:
    """The integrals between all groups. `matrix` joins them with a set of image weights."""

    def __init__(self, panels: Panels, tick: Callable[[float], None]) -> None:
        self.panels = panels
        r, groups = panels.ribbons, len(panels.kind)
        share = r.length / np.bincount(panels.group, r.length)[panels.group]
        found: list[list[tuple[Index, Real]]] = [[], []]
        for pairs in all_pairs(r, 20_000):
            near = pairs.distance() < _NEAR * np.maximum(r.width[pairs.i], r.width[pairs.j])
            near |= np.minimum(r.width[pairs.i], r.width[pairs.j]) < 2 * _WALL * r.length[pairs.j]
            for parts, integrals, chosen in zip(found, (self._far, self._near), (~near, near), strict=True):
                if (part := pairs[np.flatnonzero(chosen)]).i.size:
                    weight = share[part.i] * share[part.j] * np.where(part.i == part.j, 0.5, 1)
                    values = integrals(part).reshape(len(part), -1) * weight[:, None]
                    parts.append(_summed(panels.group[part.i] * groups + panels.group[part.j], values))
            tick(1 - (1 - (pairs.i[-1] + 1) / len(r)) ** 2)
        samplers = (lagrange(_FAR_LINES, panels.centres), np.eye(len(panels.centres)))
        self._blocks = []
        for parts, sampler in zip(found, samplers, strict=True):
            if parts:
                keys, values = _summed(*(np.concatenate(column) for column in zip(*parts, strict=True)))
                parts.clear()
                first, second = np.divmod(keys, groups)
                kinds = panels.kind[first] * len(panels.kinds) + panels.kind[second]
                for both in np.unique(kinds):
                    at = kinds == both
                    self._blocks.append((first[at], second[at], values[at], sampler))

    def matrix(self, weights: Real) -> Real:
        """Coefficients of potential between all panels, times 4π ε0, for real (depth, level, level) weights."""
        counts = self.panels.counts
        starts, total = np.cumsum(counts) - counts, np.zeros((counts.sum(), counts.sum()))
        for first, second, values, sampler in self._blocks:
            (columns_a, levels_a), (columns_b, levels_b) = (
                self.panels.kinds[self.panels.kind[g[0]]] for g in (first, second)
            )
            between = weights[:, levels_a[:, None], levels_b]
            if len(sampler) == len(self.panels.centres):
                picked = values.reshape(len(values), len(weights), len(sampler), -1)[
                    :, :, columns_a[:, None], columns_b
                ]
                blocks = np.einsum("pmab,mab->pab", picked, between)
            else:
                join = between[:, None, None] * (
                    sampler[:, None, columns_a, None] * sampler[None, :, None, columns_b]
                )
                blocks = (values @ join.reshape(values.shape[1], -1)).reshape(-1, *between.shape[1:])
            rows = starts[first, None, None] + np.arange(len(columns_a))[:, None]
            total[rows, starts[second, None, None] + np.arange(len(columns_b))] += blocks
        total += total.T
        return total

    def _far(self, pairs: Pairs) -> Real:
        squares = np.broadcast_to(
            self.panels.depths[:, None, None] ** 2, (len(pairs), len(self.panels.depths), 1, 1)
        )
        return mean_inverse_distance(pairs, _FAR_LINES, squares)

    def _near(self, pairs: Pairs) -> Real:
        """Each column as one line, blurred by its width; side by side, ln r is then made exact."""
        p, width = self.panels, self.panels.ribbons.width
        own, other = width[pairs.i, None, None, None], width[pairs.j, None, None, None]
        a, b = own * p.widths[:, None], other * p.widths
        squares = p.depths[:, None, None] ** 2 + 0.05 * a * b
        mean = mean_inverse_distance(pairs, p.centres, squares)
        overlap, across = pairs.alongside()
        if not (at := np.flatnonzero(overlap)).size:
            return mean
        sense = np.sign(pairs.turn.real[at])
        keys = np.column_stack(
            [width[pairs.i[at]], width[pairs.j[at]], sense, np.rint(across[at] / width[pairs.i[at]] * 512)]
        )
        _, sample, twin = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        k = at[sample]
        y = (
            across[k, None, None, None]
            + sense[sample, None, None, None] * other[k] * p.centres
            - own[k] * p.centres[:, None]
        )
        change = np.log(y * y + squares[k]) - _mean_log(y, a[k], b[k], p.depths[:, None, None])
        x, _, first, second = pairs[at].lines(p.centres)
        end = x + second * pairs.turn.real[at, None, None]
        shared = np.maximum(np.minimum(np.maximum(x, end), first) - np.maximum(np.minimum(x, end), 0), 0)
        mean[at] += (shared / (first * second))[:, None] * change[twin.ravel()]
        return mean


def _mean_log(y: Real, a: Real, b: Real, depth: Real) -> Real:
    """The mean of ln(u² + depth²) between strips of widths a and b whose middles are y apart."""

    def primitive(u: Real) -> Real:
        return (u * u - depth**2) * np.log(u * u + depth**2) / 2 + 2 * depth * u * np.arctan(u / depth)

    exact = (
        sum(sign * primitive(y + side * (a + sign * b) / 2) for side in (1, -1) for sign in (1, -1)) / (a * b)
        - 3
    )
    square = y * y + depth**2
    series = np.log(square) + (a * a + b * b) * (depth**2 - y * y) / (12 * square**2)
    return np.where(square > 50 * (a + b) ** 2, series, exact)


def _summed(keys: Index, values: Real) -> tuple[Index, Real]:
    """Rows with equal keys added together."""
    order = np.argsort(keys, kind="stable")
    starts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    return (
        (keys, values)
        if len(starts) == len(keys)
        else (keys[order][starts], np.add.reduceat(values[order], starts))
    )
