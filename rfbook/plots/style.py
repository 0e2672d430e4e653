"""The look of the book: one palette and one set of matplotlib settings."""

from typing import Any

import matplotlib
import numpy as np
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, NullFormatter

from rfbook.arrays import Real
from rfbook.units import prefix_for

# Okabe and Ito's colours, which stay apart under colour blindness.
BLUE, ORANGE, GREEN, PURPLE, RED, SKY = "#0072b2", "#e69f00", "#009e73", "#cc79a7", "#d55e00", "#56b4e9"
INK, GREY, FAINT = "#24292f", "#6e7781", "#d8dee4"
# The materials of a drawn section.
OXIDE, SILICON, METAL = "#e8f3fa", "#e4e6e9", "#bcd9ea"

# The same thing has the same colour in every chapter.
DIFFERENTIAL, COMMON, SOURCE, NOISE, UNSTABLE, NAIVE = BLUE, ORANGE, GREEN, PURPLE, RED, GREY

STYLE: dict[Any, Any] = {
    "figure.figsize": (8.0, 3.0),
    "figure.dpi": 100,
    "figure.facecolor": "white",
    "figure.constrained_layout.use": True,
    "font.size": 9,
    "text.color": INK,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.labelcolor": INK,
    "axes.edgecolor": GREY,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.xmargin": 0.02,
    "axes.formatter.useoffset": False,
    "axes.prop_cycle": cycler(color=[BLUE, ORANGE, GREEN, PURPLE, RED, SKY, GREY]),
    "grid.color": FAINT,
    "grid.linewidth": 0.6,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "lines.linewidth": 1.7,
    "lines.markersize": 5,
    "legend.framealpha": 0.85,
    "legend.edgecolor": "none",
    "legend.fontsize": 8.5,
    "mathtext.fontset": "dejavusans",
}


def use_style() -> None:
    """Give this notebook's own matplotlib figures the look of the book."""
    import matplotlib.pyplot as plt

    # The inline backend applies its own settings when it loads, so it has to load first.
    plt.close(plt.figure())
    matplotlib.rcParams.update(STYLE)


def frequency_axis(ax: Axes, frequency: Real, *, log: bool = False) -> None:
    """Label an x axis whose data are in hertz with a fitting multiple, and fit it to the sweep."""
    scale, prefix = prefix_for(frequency[-1])
    if log and np.count_nonzero(frequency) > 1:
        ax.set_xscale("log")
        ax.xaxis.set_minor_formatter(NullFormatter())
        frequency = frequency[frequency > 0]
    low, high = frequency[0], frequency[-1]
    ax.set_xlim((low, high) if high > low else (0.9 * low, 1.1 * high or 1))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda hertz, _: f"{hertz / scale:g}"))
    ax.set_xlabel(f"Frequency ({prefix}Hz)")


def limits(*values: Any, zero: bool = False, margin: float = 0.08) -> tuple[float, float]:
    """Axis limits that hold all the finite values, and zero if asked."""
    flat = np.concatenate([np.ravel(part) for part in values] + [np.zeros(int(zero))])
    flat = flat[np.isfinite(flat)]
    low, high = (float(flat.min()), float(flat.max())) if flat.size else (0.0, 1.0)
    pad = margin * (high - low) if high - low > 1e-9 * max(abs(high), abs(low)) else 0.1 * abs(high) or 1.0
    return (0.0 if zero and low == 0 else low - pad), high + pad
