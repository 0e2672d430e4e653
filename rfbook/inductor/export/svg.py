"""SVG."""

from xml.etree import ElementTree

import numpy as np

from rfbook.arrays import Complex
from rfbook.inductor.geometry.masks import Masks

_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9")


def svg_bytes(masks: Masks, name: str) -> bytes:
    """The drawing seen from above, in micrometres, with a titled group for each metal and one for the cuts."""
    metals = masks.metals
    corners = np.concatenate([outline for outlines in metals.values() for outline in outlines]).conj()
    margin = 0.06 * max(np.ptp(corners.real), np.ptp(corners.imag))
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
                element, "polygon", points=" ".join(f"{z.real:.7g},{-z.imag:.7g}" for z in outline)
            )

    ElementTree.SubElement(root, "title").text = _printable(name)
    for k, (metal, outlines) in enumerate(metals.items(), 1):
        group(root, metal, outlines, _COLOURS[(len(metals) - k) % 5])
    group(root, "vias", [cut for cuts in masks.cuts.values() for cut in cuts], "#24292f")
    for number, (at, _) in enumerate(masks.labels, 1):
        place = {
            "x": f"{at.real:.7g}",
            "y": f"{-at.imag:.7g}",
            "font-size": f"{0.7 * margin:.4g}",
        }
        ElementTree.SubElement(root, "text", place).text = f"P{number}"
    return ElementTree.tostring(root, encoding="utf-8", xml_declaration=True)


def _printable(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)
