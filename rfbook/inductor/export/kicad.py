"""A KiCad footprint.

To KiCad a coil is a short between two nets, unless its footprint is a net tie. The file has the format of KiCad 6,
which knows a net tie by tags that start with "net tie". Later versions read those tags, in a file of this version,
as one net-tie group of all the pads that have a number. That is why the vias have one.
"""

import numpy as np
import shapely

from rfbook.arrays import Complex
from rfbook.errors import InputError, warn
from rfbook.inductor.export.kicad_holes import Holes
from rfbook.inductor.export.kicad_pads import Collar, Copper, Pad
from rfbook.inductor.export.names import identifier
from rfbook.inductor.geometry.drawing import Drawing
from rfbook.inductor.geometry.layout import Layout
from rfbook.inductor.geometry.masks import Masks
from rfbook.inductor.geometry.outlines import corners_of, outlines
from rfbook.inductor.technology.stackup import Stackup

_VERSION = 20211014
_MOST_LAYERS = 32
# A pour beside a coil is a shorted turn. It is kept away by this share of the coil's shorter side, or this many metres.
_POUR_SHARE, _LEAST_POUR_GAP = 0.1, 0.5e-3
# In metres: the courtyard's margin, and the height of the texts.
_COURTYARD, _TEXT = 0.25e-3, 1e-3
# In metres: how far round a terminal its own track may lie on the coil's copper.
_TRACK_ROOM = 0.5e-3
_LONGEST_TEXT = 200


def kicad_bytes(layout: Layout, drawing: Drawing, masks: Masks, title: str) -> bytes:
    """The copper of `masks` about the layout's origin, with its pads, rule areas, courtyard and texts."""
    stack, layers = masks.stackup, _layers(masks.stackup)
    wiring = layout._wiring
    if (
        wiring.grounds
        or any(port.against for port in wiring.ports)
        or any(s.grounded for s in layout._sheets)
    ):
        warn("The footprint has no pad for the layout's grounded or reference metal. Add one in KiCad.")
    copper = Copper(drawing, masks, {name for name, layer in layers.items() if not layer.startswith("In")})
    lands = [pad.shape for pads in copper.pads.values() for pad in pads]
    hull = shapely.GeometryCollection([*copper.whole.values(), *lands]).convex_hull
    left, bottom, right, top = hull.bounds
    low, high = complex(left, bottom), complex(right, top)
    description = f"{layout.name} on {stack.name or 'a board'}, drawn by rfbook"

    lines = [
        f'(footprint "{identifier(title)}" (version {_VERSION}) (generator rfbook) (layer "F.Cu")',
        f"(descr {_quoted(description)})",
        '(tags "net tie coil inductor")',
        "(attr exclude_from_pos_files exclude_from_bom)",
        *_documentation(low, high, title),
    ]
    lines += [
        f'(fp_poly {_points(outline)} (layer "{layers[name]}") (width 0) (fill solid))'
        for name, shape in copper.body.items()
        for outline in outlines(shape)
    ]
    lines += [
        line for number, pads in copper.pads.items() for pad in pads for line in _pad(number, pad, layers)
    ]
    gap = max(_POUR_SHARE * min(right - left, top - bottom), _LEAST_POUR_GAP)
    # A stack-up's ground plane is part of what was solved, so its layer may be poured.
    poured = " ".join(f'"{layer}"' for layer in layers.values()) if stack.ground else "*.Cu"
    lines.append(_zone("no pour", poured, corners_of(hull.buffer(gap, join_style="mitre")), tracks="allowed"))
    # KiCad 6 tests no track against a net tie's copper, and so would miss one that crosses the coil.
    entries = shapely.union_all(
        [pad.shape.envelope for number, pads in copper.pads.items() if number.isdigit() for pad in pads]
    )
    for name, shape in copper.whole.items():
        lines += [
            _zone("no tracks", f'"{layers[name]}"', outline, tracks="not_allowed")
            for outline in outlines(shape - entries.buffer(_TRACK_ROOM, join_style="mitre"))
        ]
    return ("\n  ".join(lines) + "\n)\n").encode()


def _layers(stackup: Stackup) -> dict[str, str]:
    """KiCad's name for each metal. A ground plane is the bottom layer."""
    count = len(stackup.metals) + stackup.ground
    if count > _MOST_LAYERS:
        raise InputError(f"KiCad has {_MOST_LAYERS} layers of copper, and the stack-up has {count}.")
    names = ["F.Cu", *(f"In{k}.Cu" for k in range(1, count - 1)), "B.Cu"]
    return {metal.name: name for metal, name in zip(stackup.metals[::-1], names, strict=False)}


def _documentation(low: complex, high: complex, title: str) -> list[str]:
    """The texts, the outline and the courtyard of copper that lies between two corners."""
    middle, margin = (low + high) / 2, _COURTYARD * (1 + 1j)
    away = 1j * ((high - low).imag / 2 + _COURTYARD + _TEXT)
    font = f"(effects (font (size {_mm(_TEXT)} {_mm(_TEXT)}) (thickness 0.15)))"
    texts = [
        ('reference "REF**"', middle + away, "F.SilkS"),
        (f"value {_quoted(title)}", middle - away, "F.Fab"),
        ('user "${REFERENCE}"', middle, "F.Fab"),
    ]
    boxes = [(low, high, "F.Fab", 0.1), (low - margin, high + margin, "F.CrtYd", 0.05)]
    return [f'(fp_text {text} (at {_xy(at)}) (layer "{layer}") {font})' for text, at, layer in texts] + [
        f'(fp_rect (start {_xy(start)}) (end {_xy(end)}) (layer "{layer}") (width {width}) (fill none))'
        for start, end, layer, width in boxes
    ]


def _pad(number: str, pad: Pad, layers: dict[str, str]) -> list[str]:
    """Solder mask covers the vias, and leaves the terminals bare."""
    if isinstance(pad, Holes):
        sizes = f"(size {_mm(pad.land)} {_mm(pad.land)}) (drill {_mm(pad.diameter)})"
        mask = " *.Mask" * number.isdigit()
        return [
            f'(pad "{number}" thru_hole circle (at {_xy(at)}) {sizes} (layers *.Cu{mask}))'
            for at in pad.centres
        ]
    layer = layers[pad.metal]
    if isinstance(pad, Collar):
        at, anchor = pad.holes.centres[0], _mm(pad.holes.land)
        return [
            f'(pad "{number}" smd custom (at {_xy(at)}) (size {anchor} {anchor}) (layers "{layer}") '
            "(options (clearance outline) (anchor circle)) "
            f"(primitives (gr_poly {_points(corners_of(pad.shape) - at)} (width 0) (fill yes))))"
        ]
    # A pad's angle is anticlockwise as it is seen, like the layout's.
    angle = round(float(np.degrees(np.angle(pad.along))), 4) % 180
    return [
        f'(pad "{number}" smd rect (at {_xy(pad.at)} {angle:g}) (size {_mm(pad.size.real)} {_mm(pad.size.imag)}) '
        f'(layers "{layer}" "{layer.replace("Cu", "Mask")}"))'
    ]


def _zone(name: str, layers: str, outline: Complex, *, tracks: str) -> str:
    """A rule area. Pads and footprints stay allowed, or it would flag the coil itself."""
    rules = f"(tracks {tracks}) (vias {tracks}) (pads allowed) (copperpour not_allowed) (footprints allowed)"
    hatch = "edge" if tracks == "allowed" else "none"
    return (
        f'(zone (net 0) (net_name "") (layers {layers}) (name "{name}") (hatch {hatch} 0.5) '
        f"(keepout {rules}) (polygon {_points(outline)}))"
    )


def _points(outline: Complex) -> str:
    return "(pts" + "".join(f"\n    (xy {_xy(point)})" for point in outline) + ")"


def _xy(point: complex) -> str:
    """KiCad's y points down."""
    return f"{_mm(point.real)} {_mm(-point.imag)}"


def _mm(length: float) -> str:
    """To KiCad's nanometre."""
    return f"{round(1e3 * length, 6) + 0.0:.6f}".rstrip("0").rstrip(".")


def _quoted(text: str) -> str:
    """On one line, and without the braces in which KiCad finds variables and markup."""
    plain = " ".join("".join(letter if letter.isprintable() else " " for letter in text).split())
    escaped = plain[:_LONGEST_TEXT].translate(str.maketrans({"{": "(", "}": ")", "\\": "\\\\", '"': '\\"'}))
    return f'"{escaped}"'
