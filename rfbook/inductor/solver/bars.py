"""A layout on a stack-up as arrays: a graph of straight bars and vias between numbered joints."""

import itertools
import math
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rfbook.arrays import Complex, Index, Real
from rfbook.inductor.geometry.layout import Layout
from rfbook.inductor.geometry.paths import Cuts
from rfbook.inductor.geometry.sheets import Sheet, merged
from rfbook.inductor.geometry.wiring import Spot
from rfbook.inductor.solver.ribbons import Ribbons
from rfbook.inductor.solver.slivers import absorbed
from rfbook.inductor.technology.stackup import Stackup

# In place of a joint or a bar: the ground reference, or no neighbour.
NONE = -1
# Below this bend, in radians, a change of width is a step, and no mitre is drawn on to take it up.
_LEAST_MITRED_STEP = 0.5
# A mitre is cut off at this many widths, as it is in the drawing.
_LONGEST_MITRE = 3
# The two mitres of a short bar may shorten one edge by half this share of its length, or it would turn inside out.
_MOST_MITRED = 1.6
# The metal that is left of a stub whose start is hidden in a wider trace, as a share of its length.
_LEAST_STUB = 0.25


@dataclass(frozen=True)
class Vias:
    """`metals` and `joints` are (via, 2). `cuts` holds those read from a file, and None for any other via."""

    place: Complex
    metals: Index
    width: Real
    joints: Index
    cuts: tuple[Cuts | None, ...]


@dataclass(frozen=True)
class Bars:
    """Arrays have a row for each bar, and a second axis is its start and its end.

    Attributes
    ----------
    ribbons, outline
        The bars along their centre lines, and as they are drawn: mitred, and lengthened under their vias.
    metal, conductor
        Indices of its metal, and of its body of connected metal.
    joints
        The joint at each end.
    onward
        The bar in which the trace goes on at each end, or NONE. At a T those are the two most nearly in line.
    bends
        The angle through which the trace turns there, in radians. Where it does not go on, a right angle.
    ports, references
        The joint of each port, and the one that its voltage is taken against, or NONE for ground.
    windings
        How many pairs of ports come first.
    grounds
        The joints that are tied to ground.
    """

    layout: Layout
    stackup: Stackup
    ribbons: Ribbons
    outline: Ribbons
    metal: Index
    conductor: Index
    joints: Index
    onward: Index
    bends: Real
    vias: Vias
    ports: Index
    references: Index
    windings: int
    grounds: Index
    sheets: tuple[Sheet, ...]

    def __len__(self) -> int:
        return len(self.metal)

    @property
    def thickness(self) -> Real:
        return np.array([metal.thickness for metal in self.stackup.metals])[self.metal]

    @property
    def height(self) -> Real:
        """Of each bar's middle."""
        return np.array([metal.z + metal.thickness / 2 for metal in self.stackup.metals])[self.metal]

    @property
    def conductivity(self) -> Real:
        return np.array([metal.conductivity for metal in self.stackup.metals])[self.metal]

    @cached_property
    def joint_conductors(self) -> Index:
        """The conductor that each joint is on."""
        of_joint = np.full(self.joint_count, NONE)
        of_joint[self.joints] = self.conductor[:, None]
        # Inside a stack of vias, a joint has no bar of its own.
        for _ in self.stackup.metals:
            of_joint[self.vias.joints] = of_joint[self.vias.joints].max(axis=1, keepdims=True)
        return of_joint

    @property
    def port_conductors(self) -> Index:
        return self.joint_conductors[self.ports]

    @property
    def is_wound(self) -> np.ndarray:
        """For each bar, whether its conductor has a port."""
        return np.isin(self.conductor, self.port_conductors)

    @property
    def joint_count(self) -> int:
        return int(max(self.joints.max(), self.vias.joints.max(initial=0))) + 1

    @cached_property
    def is_plain(self) -> np.ndarray:
        """For each joint, whether it only takes the current from one bar to the next."""
        plain = np.bincount(self.joints.ravel(), minlength=self.joint_count) == 2
        used = np.concatenate([self.vias.joints.ravel(), self.ports, self.references, self.grounds])
        plain[used[used != NONE]] = False
        return plain

    @cached_property
    def stubby(self) -> bool:
        """Whether the metal is so few squares long that its ends matter."""
        return bool((self.ribbons.length / self.ribbons.width).sum() < 12)

    @property
    def extent(self) -> float:
        """The diagonal of the layout in plan."""
        ends = np.append(self.ribbons.start, self.ribbons.start + self.ribbons.along * self.ribbons.length)
        return math.hypot(np.ptp(ends.real), np.ptp(ends.imag)) + float(self.ribbons.width.max())


def to_bars(layout: Layout, stackup: Stackup) -> Bars:
    """For a layout whose metals are all named."""
    paths, wiring = layout.paths, layout._wiring
    firsts = np.cumsum([0, *(len(path.points) for path in paths)])

    def index(spot: Spot) -> int:
        """Of a spot among the points of all paths."""
        return int(firsts[spot.path] + spot.counted(paths).point)

    point = np.array([z for path in paths for z in path.points], dtype=complex)
    metal = np.array([stackup.index(str(level)) for path in paths for level in path.metals])
    same_as = np.arange(len(point))
    for spots in wiring.meetings(paths):
        same_as[[index(spot) for spot in spots]] = index(spots[0])
    joint = np.unique(same_as, return_inverse=True)[1]

    # A step is named by the index of its first point.
    owner = np.repeat(np.arange(len(paths)), [len(path.widths) for path in paths])
    step, width = np.arange(len(owner)) + owner, np.concatenate([path.widths for path in paths])
    ends = np.column_stack([step, step + 1])
    is_via = metal[step] != metal[step + 1]
    cuts = tuple(paths[k].cuts for k in owner[is_via])
    vias = Vias(point[step[is_via]], metal[ends[is_via]], width[is_via], joint[ends[is_via]], cuts)

    flat = ends[~is_via]
    start, run, square = point[flat[:, 0]], point[flat[:, 1]] - point[flat[:, 0]], np.zeros(len(flat))
    ribbons = Ribbons(start, run / abs(run), abs(run), width[~is_via], square, square)
    references = [NONE if port.against is None else joint[index(port.against)] for port in wiring.ports]
    ports, grounds = (
        joint[[index(port.at) for port in wiring.ports]],
        joint[[index(spot) for spot in wiring.grounds]],
    )
    kept, ribbons, joints = absorbed(
        ribbons, joint[flat], {*vias.joints.ravel(), *ports, *references, *grounds}
    )
    onward, bends, outline = _meet(ribbons, joints, vias)
    return Bars(
        layout=layout,
        stackup=stackup,
        ribbons=ribbons,
        outline=outline,
        metal=metal[flat[kept, 0]],
        conductor=np.array(wiring.conductors(len(paths)))[owner[~is_via][kept]],
        joints=joints,
        onward=onward,
        bends=bends,
        vias=vias,
        ports=ports,
        references=np.array(references, dtype=int),
        windings=len(wiring.pairs),
        grounds=grounds,
        sheets=merged(layout._sheets),
    )


def _meet(ribbons: Ribbons, joints: Index, vias: Vias) -> tuple[Index, Real, Ribbons]:
    """The `onward`, `bends` and `outline` of bars, from what meets them at each joint."""
    onward, bends = np.full(joints.shape, NONE), np.full(joints.shape, math.pi / 2)
    # At each end: how much the mitre shortens the left edge, and how far the metal goes on past the joint.
    mitre, overrun = np.zeros((2, *joints.shape))
    via_width = dict(zip(vias.joints.ravel().tolist(), np.repeat(vias.width, 2), strict=True))
    away, width = (ribbons.along[:, None] * [1, -1]).tolist(), ribbons.width.tolist()
    at_joint = defaultdict(list)
    for bar, pair in enumerate(joints.tolist()):
        for end, joint in enumerate(pair):
            at_joint[joint].append((bar, end))
    for joint, ends in at_joint.items():
        if len(ends) == 1:
            overrun[ends[0]] = via_width.get(joint, 0) / 2
            continue
        cosines = {
            (one, other): (away[one[0]][one[1]] / away[other[0]][other[1]]).real
            for one, other in itertools.combinations(ends, 2)
        }
        through = min(cosines, key=cosines.__getitem__)
        for (bar, end), (other, other_end) in (through, through[::-1]):
            # The turn to the left, for one who travels along `bar` in its own direction.
            leaving = -away[other][other_end] / away[bar][end]
            angle = math.atan2(leaving.imag, leaving.real) * (1 if end else -1)
            onward[bar, end], bends[bar, end] = other, abs(angle)
            mitre[bar, end] = _mitre(angle, width[bar], width[other])
        for bar, end in set(ends) - set(through):
            hidden = max(width[k] for k, _ in through) / 2
            overrun[bar, end] = -min(hidden, ribbons.length[bar] * (1 - _LEAST_STUB) / 2)
    drawn = ribbons.length + overrun.sum(axis=1)
    mitre *= np.minimum(1, _MOST_MITRED * drawn / np.maximum(abs(mitre.sum(axis=1)), 1e-300))[:, None]
    start = ribbons.start - ribbons.along * overrun[:, 0]
    return onward, bends, Ribbons(start, ribbons.along, drawn, ribbons.width, mitre[:, 0], -mitre[:, 1])


def _mitre(angle: float, own: float, other: float) -> float:
    """How much shorter a bar's left edge is than its right one, where it turns by `angle` into another."""
    if abs(angle) > _LEAST_MITRED_STEP:
        mitre = (other - own * math.cos(angle)) / math.sin(angle)
    else:
        mitre = own * math.tan(angle / 2)
    return max(-_LONGEST_MITRE * own, min(mitre, _LONGEST_MITRE * own))
