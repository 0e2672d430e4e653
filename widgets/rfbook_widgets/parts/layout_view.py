"""The curves, the read-out and the notes of a solved layout beside its measurement."""

import math
from collections.abc import Callable, Sequence

import numpy as np
import shapely

from rfbook import Analysis, InductorFigures, Layout
from rfbook.arrays import Real
from rfbook.inductor.geometry.artwork import Artwork
from rfbook.inductor.spot import impedance_at, loss_shares_at
from rfbook.network.resample import inside
from rfbook.plots.loss_split import LOSS_COLOURS, visible_shares
from rfbook.plots.style import BLUE, ORANGE, limits
from rfbook.units import si
from rfbook_widgets.parts import words
from rfbook_widgets.parts.inductor_plots import element_values
from rfbook_widgets.views.axis import Axis
from rfbook_widgets.views.plot import Between, Layer, Series

# A measurement of up to this many points is drawn as dots, and a longer one as a line.
_FEW_POINTS = 40
# L has a pole at resonance, so its axis ends at this many times its value at DC.
_L_RANGE = 3
_UNKNOWN = "–"

Curves = tuple[Axis, list[Layer]]


def inductance_curves(model: Analysis, ends: Sequence[Analysis], measured: InductorFigures | None) -> Curves:
    lowest = [model.dc_inductance]
    if measured is not None and np.isfinite(values := element_values(measured)).any():
        lowest.append(float(np.nanpercentile(values, 25)))
    span = (0.0, max(_L_RANGE * lowest[0], 1.5 * lowest[-1]))
    return Axis("L", "H", span), _compared(_rising_inductance, model, ends, measured)


def _rising_inductance(curve: InductorFigures) -> Real:
    """L without its plunge to zero, which starts where Q falls to 1 just below resonance."""
    plunging = (curve.quality < 1) & (curve.frequency > curve.srf / 2)
    return np.where(plunging, np.nan, element_values(curve))


def quality_curves(model: Analysis, ends: Sequence[Analysis], measured: InductorFigures | None) -> Curves:
    def quality(curve: InductorFigures) -> Real:
        return np.where(curve.quality >= 0, curve.quality, np.nan)

    heights = [quality(curve) for curve in (model, *ends)]
    if measured is not None and np.isfinite(values := quality(measured)).any():
        # Noise can give a measured Q of any size at a few points.
        heights.append(np.nanpercentile(values, [95]))
    return Axis("Q", "", limits(*heights, zero=True, margin=0.12)), _compared(quality, model, ends, measured)


def loss_curves(model: Analysis) -> Curves:
    shares = visible_shares(model).items()
    layers: list[Layer] = [
        Series(model.frequency, 100 * y, LOSS_COLOURS[label], label) for label, y in shares
    ]
    return Axis("Share of R", "%", (0, 100)), layers


def _compared(
    values: Callable[[InductorFigures], Real],
    model: Analysis,
    ends: Sequence[Analysis],
    measured: InductorFigures | None,
) -> list[Layer]:
    layers: list[Layer] = [Series(model.frequency, values(model), BLUE, "modelled")]
    if measured is not None:
        dots = 6 * (len(measured.frequency) <= _FEW_POINTS)
        layers.append(
            Series(measured.frequency, values(measured), ORANGE, "measured", dashed=True, dots=dots)
        )
    if ends:
        layers.append(Between(model.frequency, values(ends[0]), values(ends[1]), BLUE, "process range"))
    return layers


def comparison(
    model: Analysis, ends: Sequence[Analysis], measured: InductorFigures | None, frequency: float
) -> tuple[list[str], list[list[str]]]:
    """The headings and the rows of the read-out."""
    columns = {"Modelled": _figures(model, frequency)}
    if measured is not None:
        columns["Measured"] = _figures(measured, frequency)
    if ends:
        columns["Process range"] = _ranges([impedance_at(end, frequency) for end in ends], ends)
    for label, share in loss_shares_at(model, frequency).items():
        columns["Modelled"][label] = f"{100 * share:z.0f} % of R"
    rows = [[name, *(column.get(name, "") for column in columns.values())] for name in columns["Modelled"]]
    return ["", *columns], rows


def _figures(curve: InductorFigures, frequency: float) -> dict[str, str]:
    found = dict.fromkeys(("L or C", "Q", "Peak Q", "Self-resonance", "R"), _UNKNOWN)
    if inside(curve.frequency, np.array([frequency])).all():
        z = impedance_at(curve, frequency)
        found |= {"L or C": words.reactive_part(z, frequency), "R": si(z.real, "Ω", 3)}
        if min(z.real, z.imag) > 0:
            found["Q"] = f"{z.imag / z.real:.2f}"
    if math.isfinite(curve.peak_quality):
        found["Peak Q"] = f"{curve.peak_quality:.1f}"
    if math.isfinite(curve.srf):
        found["Self-resonance"] = si(curve.srf, "Hz", 3)
    return found


def _ranges(impedances: Sequence[complex], ends: Sequence[Analysis]) -> dict[str, str]:
    low, high = sorted(z.real for z in impedances)
    found = {"R": f"{low:.3g} to {high:.3g} Ω"}
    if min(z.imag for z in impedances) > 0:
        found["Q"] = "{:.1f} to {:.1f}".format(*sorted(z.imag / z.real for z in impedances))
    if all(math.isfinite(end.peak_quality) for end in ends):
        found["Peak Q"] = "{:.1f} to {:.1f}".format(*sorted(end.peak_quality for end in ends))
    return found


def reading(layout: Layout) -> list[str]:
    """What the status line says of how a file was read."""
    if not layout._artwork:
        return []
    notes = [f"Ports: {', '.join(layout.port_names)}."]
    notes += [f"{note[:1].upper()}{note[1:]}." for artwork in layout._artwork for note in artwork.notes]
    if layout.ignored_layers:
        notes.append(
            f"Ignored layers: {', '.join('{}/{}'.format(*layer) for layer in layout.ignored_layers)}."
        )
    if layout.unmodelled:
        notes.append("The metal in red is not modelled.")
    if layout.conductors > 1:
        notes.append("The figures are those of the first winding, with the others open.")
    return notes


def span(artwork: Artwork) -> str:
    """The coordinates of a file's metal, as a help in typing ports."""
    left, bottom, right, top = 1e6 * shapely.total_bounds([shape for _, shape in artwork.metal])
    return f"x from {left:z.6g} to {right:z.6g} µm and y from {bottom:z.6g} to {top:z.6g} µm"
