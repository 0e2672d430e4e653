"""What is grounded and what floats, among the metal that has no port."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import shapely

from rfbook.inductor.geometry.clashes import place
from rfbook.inductor.geometry.reading.areas import is_shield, without_slots
from rfbook.inductor.geometry.reading.islands import Islands
from rfbook.inductor.geometry.reading.marks import Marks, Site
from rfbook.inductor.geometry.reading.network import Network
from rfbook.inductor.geometry.reading.plane_geometry import point_on
from rfbook.inductor.geometry.reading.roles import Roles
from rfbook.inductor.geometry.sheets import Sheet


def grounded_nets(islands: Islands, roles: Roles, marks: Marks) -> set[int]:
    """Those labelled as ground, those with a sheet that a port is on or refers to, and those of shields.

    Strips that nothing joins float, and so does any net that is labelled as floating.
    """
    nets = islands.nets
    terminals = [site.island for mark in marks.ports for site in (mark.at, mark.against) if site]
    is_joined = np.bincount(nets)[nets] > 1
    shields = [k for k in roles.shields if is_joined[k] or is_shield(islands.shapes[k])]
    grounded = {*nets[[site.island for site in marks.grounds]], *nets[shields]}
    grounded |= {*nets[terminals]} & {*nets[list(roles.sheets)]}
    return {int(net) for net in grounded - {*nets[[site.island for site in marks.floating]]}}


def ground_sites(islands: Islands, roles: Roles, labels: list[Site], grounded: set[int]) -> list[Site]:
    """One on each trace of the `grounded` nets that is labelled as ground, or is joined to a sheet."""
    sheets = roles.sheets
    sites = [site for site in labels if site.island in roles.traces]
    sites += [Site(k, point_on(roles.traces[k])) for k in sorted(sheets.intersection(roles.traces))]
    for contact in islands.contacts:
        for one, other in ((contact.lower, contact.upper), (contact.upper, contact.lower)):
            if one in roles.traces and other in sheets:
                sites.append(Site(one, point_on(contact.cuts[len(contact.cuts) // 2])))
    first = {site.island: site for site in reversed(sites)}
    return [first[k] for k in sorted(first) if islands.nets[k] in grounded]


def one_for_each_body(network: Network, grounds: list[Site]) -> Iterator[Site]:
    """A second ground on the same metal would close a loop through the ideal reference."""
    reached: set[Site] = set()
    for site in grounds:
        if site not in reached:
            reached |= set(network.tree(site).distance)
            yield site


def sheets_of(islands: Islands, roles: Roles, grounded: set[int]) -> Iterator[Sheet]:
    for k in roles.planes:
        yield Sheet(islands.metal(k), islands.shapes[k], grounded=islands.nets[k] in grounded, traced=True)
    parts = defaultdict(list)
    for k in roles.shields:
        shape = islands.shapes[k] - roles.traces[k] if k in roles.traces else islands.shapes[k]
        parts[islands.metal(k), islands.nets[k] in grounded].append(shape)
    for (metal, is_grounded), shapes in parts.items():
        yield Sheet(metal, shapely.union_all(shapes), patterned=True, grounded=is_grounded, traced=True)


def taken_for(islands: Islands, roles: Roles, marks: Marks, grounded: set[int]) -> Iterator[str]:
    """A note for each kind of metal with no port: what it was taken to be, and what it is tied to."""
    nets = islands.nets
    with_port = {nets[mark.at.island] for mark in marks.ports}
    references = {nets[mark.against.island] for mark in marks.ports if mark.against}
    loose = [k for k in roles.traces if nets[k] not in with_port]
    rings = [k for k in loose if without_slots(roles.traces[k]).interiors]
    grids = [k for k in rings if len(without_slots(roles.traces[k]).interiors) > 1]
    # The pads and the straps of a ring or a sheet are part of it.
    named = {*nets[[*rings, *roles.sheets]]}
    traces = [k for k in loose if nets[k] not in named]
    ground_levels = {islands.levels[k] for k in roles.planes if nets[k] in grounded}
    groups = defaultdict(list)
    for kind, members in (
        ("plane", roles.planes),
        ("shield", roles.shields),
        ("ring", [k for k in rings if k not in grids]),
        ("grid", grids),
        ("trace", traces),
    ):
        for k in members:
            if nets[k] in references or (kind == "plane" and nets[k] in grounded):
                groups[kind, "the ports' ground, which carries their return current"].append(k)
            elif kind == "plane" and islands.levels[k] in ground_levels:
                groups[kind, "solved as a part of the grounded plane on its metal"].append(k)
            else:
                groups[
                    kind, "grounded" if nets[k] in grounded else "floating; a text GND would ground it"
                ].append(k)
    for (kind, state), members in groups.items():
        metals = ", ".join(metal for metal, _ in islands.by_metal(members))
        at = place(point_on(roles.traces.get(members[0], islands.shapes[members[0]])))
        where = f"at {at}" if len(members) == 1 else f"in {len(members):,} parts, as at {at},"
        yield f"the {kind} on {metals} {where} is {state}"
