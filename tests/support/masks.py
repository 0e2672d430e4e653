"""What is connected in a GDSII file, found from its bytes alone, and random coils to try it on."""

import gdstk
import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

import rfbook

PRESETS = ("sg13g2", "sky130", "cmos350", "ltcc", "fr4")


@np.errstate(all="ignore")
def faults(content, stack, conductors, folder):
    """The names of what is wrong. Ports 2k - 1 and 2k are the ends of conductor k; the rest are taps."""
    (folder / "read.gds").write_bytes(content)
    (cell,) = gdstk.read_gds(folder / "read.gds", unit=stack.grid).cells
    found, drawn = set(), {}
    for polygon in cell.polygons:
        if abs(polygon.points - polygon.points.round()).max() > 1e-3:
            found.add("off grid")
        drawn.setdefault((polygon.layer, polygon.datatype), []).append(
            shapely.Polygon(polygon.points.round())
        )
    if not all(shapely.is_valid(polygons).all() for polygons in drawn.values()):
        return {"crossed outline"}
    metal = {m.name: shapely.union_all(drawn.get(m.gds, [])) for m in stack.metals}
    islands = [(name, part) for name, shape in metal.items() for part in shapely.get_parts(shape)]

    def touched(name, shape):
        return [k for k, (own, part) in enumerate(islands) if own == name and part.intersects(shape)]

    links = []
    for via in stack.vias:
        if not (cuts := drawn.get(via.gds)):
            continue
        overlap = metal[via.lower] & metal[via.upper]
        if (
            not shapely.covers(metal[via.lower], cuts).all()
            or not shapely.covers(metal[via.upper], cuts).all()
        ):
            found.add("overhang")
        for landing in shapely.get_parts(overlap):
            if shapely.intersects(landing, cuts).any():
                inside = landing.representative_point()
                links += [(a, b) for a in touched(via.lower, inside) for b in touched(via.upper, inside)]
    ends = np.array(links, dtype=int).reshape(-1, 2).T
    graph = coo_array((np.ones(len(links)), tuple(ends)), shape=(len(islands),) * 2)
    count, net = connected_components(graph, directed=False)
    if len(links) > len(islands) - count or any(part.interiors for _, part in islands):
        found.add("shorted turn")
    names, ports = {m.gds: m.name for m in stack.metals}, []
    labels = [label for label in cell.labels if (label.layer, label.texttype) in names]
    for label in sorted(labels, key=lambda label: int(label.text[1:])):
        under = touched(names[label.layer, label.texttype], shapely.Point(np.round(label.origin)))
        if not under:
            return found | {"label off metal"}
        ports.append(net[under[0]])
    starts, finishes = ports[: 2 * conductors : 2], ports[1 : 2 * conductors : 2]
    if starts != finishes or set(range(count)) != set(starts):
        found.add("open")
    if len(set(starts)) < conductors:
        found.add("short")
    return found


def random_coil(rng, preset):
    """A coil of any shape, as (generator, arguments, turn). Many have the smallest hole that can be drawn."""
    stack = rfbook.load_stackup(preset)
    top = stack.metal()
    kind = rng.choice(["spiral", "symmetric", "symmetric", "transformer"])
    turns = int(rng.integers(1, 6))
    width = top.min_width * 10 ** rng.uniform(0, 1.3)
    spacing = top.min_spacing * 10 ** rng.choice([0, rng.uniform(0, 0.8)])
    options = {"sides": int(rng.choice([4, 6, 8, 8, 10, 12, 16, 32])), "spacing": spacing, "width": width}
    if kind == "transformer":
        options["turns"] = tuple(rng.choice([1, 1.25, 1.5, 2, 2.75, 3], 2).tolist())
    else:
        options["turns"] = (
            turns if kind == "symmetric" else max(1, turns - rng.choice([0, 0.5, rng.random()]))
        )
        if rng.random() < 0.5:
            taper = np.geomspace(1, 10 ** rng.uniform(-0.3, 0.5), turns)
            options["width"] = np.maximum(
                width * taper * rng.uniform(0.9, 1.1, turns), top.min_width
            ).tolist()
    if kind == "symmetric" and (len(stack.metals) > 2 or turns == 1):
        options["tap"] = bool(rng.random() < 0.4)
    if kind == "spiral":
        options["underpass"] = [True, True, False, stack.metals[-3:][0].name][rng.integers(4)]
    make, hole = (
        getattr(rfbook, kind),
        (width + spacing) * rng.choice([1, rng.uniform(1, 4), rng.uniform(1, 12)]),
    )
    while True:
        try:
            make(inner_diameter=hole, **options)
        except rfbook.InputError as refusal:
            if "do not fit" not in str(refusal) or hole > 200 * (width + spacing):
                raise
            hole *= 1.07
        else:
            return (
                make,
                options | {"inner_diameter": hole},
                float(rng.choice([0, 0, 90, rng.uniform(0, 360)])),
            )
