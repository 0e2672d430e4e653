"""From islands and marks to a layout."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import shapely

from rfbook.errors import InputError, warn
from rfbook.inductor.geometry.artwork import LayoutRefused
from rfbook.inductor.geometry.clashes import MAX_STEPS, place
from rfbook.inductor.geometry.layout import Layout
from rfbook.inductor.geometry.reading import port_names
from rfbook.inductor.geometry.reading.areas import is_plane, is_shield, without_slots
from rfbook.inductor.geometry.reading.faults import check_closed, check_shorts, free_ends, pasteable
from rfbook.inductor.geometry.reading.grounding import (
    ground_sites,
    grounded_nets,
    one_for_each_body,
    sheets_of,
    taken_for,
)
from rfbook.inductor.geometry.reading.idle import check_idle
from rfbook.inductor.geometry.reading.islands import Islands
from rfbook.inductor.geometry.reading.marks import Mark, Marks, off_the_metal
from rfbook.inductor.geometry.reading.medial import TooIntricate
from rfbook.inductor.geometry.reading.network import Network
from rfbook.inductor.geometry.reading.plane_geometry import point_on
from rfbook.inductor.geometry.reading.ports import paired, pin_nearest, pin_port
from rfbook.inductor.geometry.reading.proof import prove
from rfbook.inductor.geometry.reading.redrawing import traced
from rfbook.inductor.geometry.reading.roles import Roles, assign_roles, choose_coil, net_sizes, without_rails
from rfbook.inductor.geometry.reading.skeleton import Skeleton
from rfbook.inductor.geometry.reading.staircases import without_stairs
from rfbook.inductor.geometry.reading.vias import place_vias
from rfbook.inductor.geometry.wiring import Port, Wiring

MAX_PORTS, MAX_TRACES = 32, 1000
# The length of all traces together, in their own widths.
MAX_SQUARES = 30_000
# With no ports, the free ends are those of the largest nets: at most so many islands, of nets above this share
# of the largest one's size.
_MOST_SEARCHED, _LEAST_SEARCHED = 100, 0.1
# Slots are noted above the first share of a metal's area, and warned of above the solver's tolerance.
_NOTED_SLOTS, _WARNED_SLOTS = 0.0005, 0.01


def modelled(islands: Islands, marks: Marks, coil: int | None, name: str) -> Layout:
    """The layout, with its artwork."""
    if len(marks.ports) < 2:
        raise InputError(_missing_ports(islands, marks))
    marks, rails = without_rails(marks, islands)
    marks, other_coils = choose_coil(marks, islands, coil)
    if len(marks.ports) > MAX_PORTS:
        raise InputError(
            f"it has {len(marks.ports)} ports, and the limit is {MAX_PORTS}. Choose some with ports=."
        )
    roles = assign_roles(islands, marks, other_coils)
    skeletons = _skeletons(islands, roles.traces)
    vias, refilled = place_vias(islands, skeletons)
    on_sheets = [mark for mark in marks.ports if mark.at.island not in skeletons]
    ports = [pin_port(mark, skeletons) for mark in marks.ports if mark not in on_sheets]
    ground_labels = [site for site in marks.grounds if not any(site == mark.at for mark in marks.ports)]
    grounded = grounded_nets(islands, roles, marks)
    grounds = [pin_nearest(site, skeletons) for site in ground_sites(islands, roles, ground_labels, grounded)]
    for skeleton in skeletons.values():
        skeleton.trim()

    network = Network(islands, skeletons, vias)
    pairs, taps = paired(ports, network, marks.source)
    grounds += [mark.at for mark in taps if port_names.is_ground(mark.name)]
    taps = [mark for mark in taps if not port_names.is_ground(mark.name)]
    check_closed(network, pairs, taps)
    if not pairs:
        raise InputError(f"{on_sheets[0]} is on a plane or a shield.")
    check_shorts(network, pairs, taps)
    proof = prove(network, roles.traces, islands.of_nets([islands.nets[one.at.island] for one, _ in pairs]))

    terminals = {*grounds, *(site for mark in ports for site in (mark.at, mark.against) if site)}
    check_idle(network, pairs, terminals, given=marks.source == "ports")
    paths, spots = network.paths([one.at for one, _ in pairs], terminals)
    ordered = [*(mark for pair in pairs for mark in pair), *taps]

    def port(mark: Mark) -> Port:
        against = spots[mark.against][0] if mark.against else None
        return Port(spots[mark.at][0], against, mark.name or f"P{ordered.index(mark) + 1}")

    wiring = Wiring(
        junctions=tuple((first, other) for first, *others in spots.values() for other in others),
        pairs=tuple((port(one), port(other)) for one, other in pairs),
        taps=tuple(map(port, taps)),
        grounds=tuple(spots[site][0] for site in one_for_each_body(network, grounds)),
    )
    artwork = islands.artwork({*roles.traces, *roles.sheets})
    notes = [f"{refilled} via block{'s' * (refilled > 1)} refilled with the stack-up's cuts"] * bool(refilled)
    notes += [f"{mark} is on a plane or a shield, which is the ground and no port" for mark in on_sheets]
    notes += [
        f"the text {mark.name!r} at {place(mark.at.place)} is on other wiring, and is no port"
        for mark in rails
    ]
    artwork = replace(
        artwork,
        unmodelled=(*roles.left_out, *proof.unmodelled, *islands.strays),
        mismatch=proof.difference / sum(polygon.area for polygon in roles.traces.values()),
        notes=(*taken_for(islands, roles, marks, grounded), *notes, *_slot_notes(islands, roles)),
    )
    return Layout(
        paths,
        name,
        _wiring=wiring,
        _sheets=tuple(sheets_of(islands, roles, grounded)),
        _artwork=(artwork,),
    )


def _skeletons(islands: Islands, polygons: Mapping[int, shapely.Polygon]) -> dict[int, Skeleton]:
    if len(polygons) > MAX_TRACES:
        raise InputError(
            f"it has {len(polygons):,} separate traces and pads, and the limit is {MAX_TRACES:,}."
        )
    solid = {k: without_stairs(without_slots(polygon)) for k, polygon in polygons.items()}
    squares = {k: polygon.length**2 / (4 * polygon.area) for k, polygon in solid.items()}
    skeletons, steps = {}, 0
    for k in sorted(solid, key=squares.__getitem__, reverse=True):
        try:
            if sum(squares.values()) > MAX_SQUARES:
                raise TooIntricate
            skeletons[k] = traced(solid[k], islands.rounding)
            if (steps := steps + len(skeletons[k].steps)) > MAX_STEPS or not skeletons[k].steps:
                raise TooIntricate
        except TooIntricate:
            raise LayoutRefused(
                f"the {islands.metal(k)} at {place(point_on(solid[k]))} is too intricate to trace. The limits are "
                f"{MAX_STEPS:,} steps, and a length of {MAX_SQUARES:,} widths.",
                islands.left_out([k], "too intricate to trace"),
            ) from None
    return skeletons


def _missing_ports(islands: Islands, marks: Marks) -> str:
    sizes = net_sizes(islands)
    largest = [
        k for k in np.argsort(-sizes)[:_MOST_SEARCHED].tolist() if sizes[k] > _LEAST_SEARCHED * sizes.max()
    ]
    shapes = {k: islands.shapes[k] for k in largest}
    traces = {
        k: shape
        for k, shape in shapes.items()
        if not is_shield(shape) and not (is_plane(shape) and shape.area > sizes[k] ** 2 / 8)
    }
    skeletons = _skeletons(islands, traces or shapes)
    vias, _ = place_vias(islands, skeletons)
    for skeleton in skeletons.values():
        skeleton.trim()
    found = f"only {marks.ports[0]} is marked" if marks.ports else "no ports are marked"
    astray = f" {off_the_metal(marks.astray)}" if marks.astray else ""
    ends = pasteable(free_ends(Network(islands, skeletons, vias)), islands)
    return (
        f"{found} by texts such as P1 and P2, by pins, or by boxes on layers 201/0 and 202/0.{astray} {ends}"
    )


def _slot_notes(islands: Islands, roles: Roles) -> Iterator[str]:
    drawn: dict[str, float] = defaultdict(float)
    filled: dict[str, float] = defaultdict(float)
    for k, polygon in roles.traces.items():
        drawn[islands.metal(k)] += polygon.area
        filled[islands.metal(k)] += without_slots(polygon).area
    for metal, area in drawn.items():
        if (share := 1 - area / filled[metal]) > _NOTED_SLOTS:
            note = f"slots in {metal} are filled, which takes about {100 * share:.1f} % off its DC resistance"
            if share > _WARNED_SLOTS:
                warn(f"The {note}.")
            yield note
