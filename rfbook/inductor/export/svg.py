"""SVG."""

from xml.etree import ElementTree

import numpy as np

from rfbook.arrays import Complex
from rfbook.inductor.layout import Layout
from rfbook.inductor.stackup import Stackup

_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9")


def svg_bytes(layout: Layout, stackup: Stackup, name: str) -> bytes:
    """The layout seen from above, in micrometres, with a titled group for each metal."""
    polygons, margin = layout.polygons(), 0.06e6 * layout.side
    corners = 1e6 * np.concatenate([outline for _, outline in polygons]).conj()
    box = (
        corners.real.min() - margin,
        corners.imag.min() - margin,
        np.ptp(corners.real) + 2 * margin,
        np.ptp(corners.imag) + 2 * margin,
    )
    root = ElementTree.Element(
        "svg", xmlns="http://www.w3.org/2000/svg", viewBox=" ".join(f"{x:.7g}" for x in box)
    )

    def group(parent: ElementTree.Element, title: str, outlines: list[Complex], fill: str) -> None:
        element = ElementTree.SubElement(parent, "g", fill=fill, opacity="0.85")
        ElementTree.SubElement(element, "title").text = _printable(title)
        for outline in outlines:
            ElementTree.SubElement(
                element, "polygon", points=" ".join(f"{z.real:.7g},{-z.imag:.7g}" for z in 1e6 * outline)
            )

    ElementTree.SubElement(root, "title").text = _printable(name)
    used = [metal.name for metal in stackup.metals if any(metal.name == level for level, _ in polygons)]
    for k, metal in enumerate(used, 1):
        group(
            root,
            metal,
            [outline for level, outline in polygons if level == metal],
            _COLOURS[(len(used) - k) % 5],
        )
    square = 0.36 * np.array([1 + 1j, 1j - 1, -1 - 1j, 1 - 1j])
    group(root, "vias", [at + width * along * square for at, _, _, width, along in layout.vias()], "#24292f")
    for number, (at, _) in enumerate(layout.terminals, 1):
        place = {
            "x": f"{1e6 * at.real:.7g}",
            "y": f"{-1e6 * at.imag:.7g}",
            "font-size": f"{0.7 * margin:.4g}",
        }
        ElementTree.SubElement(root, "text", place).text = f"P{number}"
    return ElementTree.tostring(root, encoding="utf-8", xml_declaration=True)


def _printable(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)
