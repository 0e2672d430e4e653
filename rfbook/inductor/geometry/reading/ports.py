"""Putting ports on the centre lines, and pairing them into windings."""

import itertools
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from rfbook.errors import InputError
from rfbook.inductor.geometry.reading import port_names
from rfbook.inductor.geometry.reading.centre_lines import PAD
from rfbook.inductor.geometry.reading.marks import Mark, Site
from rfbook.inductor.geometry.reading.network import Network
from rfbook.inductor.geometry.reading.plane_geometry import hull_area
from rfbook.inductor.geometry.reading.skeleton import ON_TRACE, Foot, Skeleton

# In widths of the lead: a mark this near to its end means the end, and one this near to a via means the via.
_NEAR_END, _NEAR_VIA = 1.5, 0.5
# A file's first two ports are the winding's, unless another two are further apart by this factor.
_CLEARLY_LONGER = 1.25
# A conductor is a mere wire if its outline has less than this share of the area of another's.
_WIRE = 0.1


def pin_port(mark: Mark, skeletons: Mapping[int, Skeleton]) -> Mark:
    """The mark, moved to the point of its skeleton that it means. A reference on a sheet is the ground."""
    at = Site(mark.at.island, _port_point(skeletons[mark.at.island], mark.at.place))
    skeletons[at.island].pin(at.place)
    if mark.against is None or mark.against.island not in skeletons:
        return replace(mark, at=at, against=None)
    return replace(mark, at=at, against=pin_nearest(mark.against, skeletons))


def pin_nearest(site: Site, skeletons: Mapping[int, Skeleton]) -> Site:
    skeleton = skeletons[site.island]
    skeleton.pin(point := skeleton.point_at(skeleton.nearest(site.place)))
    return Site(site.island, point)


def _port_point(skeleton: Skeleton, at: complex) -> complex:
    foot = skeleton.nearest(at)
    if abs(at - foot.place) > 2 * ON_TRACE * foot.width and foot.place not in (foot.start, foot.end):
        skeleton.lead_through(at, foot.width)
        return at
    choices = [point for point in skeleton.pinned if abs(point - foot.place) < _NEAR_VIA * foot.width]
    for tip in skeleton.tips:
        if abs(tip - foot.place) < _NEAR_END * foot.width:
            walk = skeleton.stub(tip)
            widths = [skeleton.steps[a][b] for a, b in itertools.pairwise(walk)]
            # A probe lands on a pad where it is marked, and the rest of the pad is only capacitance.
            is_pad = len(widths) > 1 and widths[0] > PAD * widths[1] and abs(walk[1] - tip) < 2 * widths[0]
            if _is_near_tip(foot, walk) and not (is_pad and abs(tip - foot.place) > foot.width / 4):
                choices.append(tip)
                # A pad that is wider than it is long is traced as a T, and its middle is the fork.
                choices += [walk[-1]] * (
                    len(skeleton.steps[walk[-1]]) > 2 and abs(walk[-1] - foot.place) < foot.width / 4
                )
    return min(choices, key=lambda point: abs(point - foot.place)) if choices else skeleton.point_at(foot)


def _is_near_tip(foot: Foot, walk: list[complex]) -> bool:
    """Measured along the `walk` from that tip, since the next turn of a spiral is near to it too."""
    if not {foot.start, foot.end} <= set(walk):
        return False
    before = min(walk.index(foot.start), walk.index(foot.end))
    # Round a corner, the way is up to √2 times the distance.
    return bool(abs(np.diff([*walk[: before + 1], foot.place])).sum() < 2**0.5 * _NEAR_END * foot.width)


def paired(ports: list[Mark], network: Network, source: str) -> tuple[list[tuple[Mark, Mark]], list[Mark]]:
    """The two ports of each winding, with the coil's first, and all other ports."""
    for one, other in itertools.combinations(ports, 2):
        if one.at == other.at:
            raise InputError(f"{one} and {other} are one point of {network.islands.metal(one.at.island)}.")
    nets = defaultdict(list)
    for mark in ports:
        nets[network.islands.nets[mark.at.island]].append(mark)
    apart = {mark.at: network.tree(mark.at).distance for mark in ports}

    def length(pair: tuple[Mark, Mark]) -> float:
        return apart[pair[0].at].get(pair[1].at, 0.0)

    def on_ring(pair: tuple[Mark, Mark]) -> bool:
        rings = network.skeletons[pair[0].at.island].rings()
        return any(abs(np.diff(ring.points)).sum() > length(pair) for ring in rings)

    pairs = []
    for marks in nets.values():
        ends = [mark for mark in marks if not port_names.is_tap(mark.name)]
        if candidates := list(itertools.combinations(ends if len(ends) > 1 else marks, 2)):
            longest = max(candidates, key=length)
            is_named = all(port_names.may_be_port(mark.name) for mark in candidates[0])
            is_stated = source == "ports" or (
                is_named and length(longest) < _CLEARLY_LONGER * length(candidates[0])
            )
            pairs.append(candidates[0] if is_stated and source != "pins" else longest)
    if source == "pins":
        pairs = [_left_first(*pair) for pair in sorted(pairs, key=length, reverse=True)]
    # Numbers state an order. Other names do not, and there the coil comes before any wire.
    if not all(port_names.is_numbered(mark.name) for pair in pairs for mark in pair):
        ways = {pair: network.tree(pair[0].at).way_to(pair[1].at) for pair in pairs}
        areas = {pair: hull_area([site.place for site in way]) for pair, way in ways.items()}
        pairs.sort(key=lambda pair: areas[pair] < _WIRE * max(areas.values()))
    pairs.sort(key=on_ring)
    return pairs, [mark for mark in ports if not any(mark in pair for pair in pairs)]


def _left_first(one: Mark, other: Mark) -> tuple[Mark, Mark]:
    offset = other.at.place - one.at.place
    return (one, other) if (round(offset.real, 12), offset.imag) > (0, 0) else (other, one)
