"""Whether a compact coil would gain much from more area."""

from dataclasses import replace

from rfbook.inductor.synthesis.coil import Family
from rfbook.inductor.synthesis.design import Design
from rfbook.inductor.synthesis.limits import area_argument
from rfbook.inductor.synthesis.sketch import best_quality
from rfbook.units import si

# This many times the Q is much more, and is far beyond the estimate's error.
_MUCH_MORE = 1.25
# The advice is for this many times the design's side, which is still a size that people would accept.
_ROOMY = 3


def advice(family: Family, design: Design) -> str:
    """By the estimate, for a square of three times the design's side."""
    side = float(f"{_ROOMY * design.side:.2g}")
    roomy = replace(family, max_side=side)
    found = best_quality(roomy, design.frequency, design.inductance)
    if not found or (quality := float(found[1].quality[0])) < _MUCH_MORE * design.quality:
        return ""
    side = min(side, roomy.layout(found[0]).side)
    figure = f"{quality:.0f}" if quality >= 10 else f"{quality:.2g}"
    return (
        f"More area would raise Q to an estimated {figure}, in a side of {si(side, 'm', 2)}: "
        f"call optimize_inductor with {area_argument(side)}."
    )


def reworded(design: Design, remedy: str) -> list[str]:
    """A design's advice, if it has any, with a `remedy` for someone who does not call the library."""
    return [f"{design.advice.partition(': ')[0]}: {remedy}."] if design.advice else []
