"""Where a coil's loss goes."""

import numpy as np
from matplotlib.figure import Figure

from rfbook.errors import InputError
from rfbook.inductor.analysis import Analysis
from rfbook.inductor.spot import LOSS_LABELS, loss_shares
from rfbook.plots.drawing import canvas
from rfbook.plots.picture import picture
from rfbook.plots.style import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, frequency_axis
from rfbook.units import positive, si

LOSS_COLOURS = dict(zip(LOSS_LABELS.values(), (BLUE, ORANGE, GREY, PURPLE, GREEN), strict=True))
# A part that never reaches this share of the resistance is not drawn.
_LEAST_SHARE = 1e-3
# Nearer to self-resonance than this, R is so large that it hides the rest of the curve.
_NEAR_RESONANCE = 0.8


def visible_shares(result: Analysis) -> dict[str, np.ndarray]:
    return {label: share for label, share in loss_shares(result).items() if share.max() >= _LEAST_SHARE}


@picture
def losses(result: Analysis, frequency: float | str | None = None) -> Figure:
    """The parts of a coil's resistance, in ohms and as shares of the whole.

    `result` comes from `rfbook.analyze`. A single frequency is drawn as bars. A sweep that passes the
    self-resonance is drawn up to four fifths of it. `frequency`, in hertz, is marked by a line; by default none is.
    """
    if not isinstance(result, Analysis):
        raise InputError(f"Expected the result of analyze, not a {type(result).__name__}.")
    f, total, shares = result.frequency, result.resistance, visible_shares(result)
    colours = [LOSS_COLOURS[label] for label in shares]
    if len(f) == 1:
        figure, (ax,) = canvas(5.5, 2.2)
        bars = ax.barh(list(shares), [share[0] * total[0] for share in shares.values()], color=colours)
        ax.bar_label(bars, [f" {100 * share[0]:.0f} %" for share in shares.values()])
        ax.set(xlabel=f"Resistance at {si(f[0], 'Hz')} (Ω)", xmargin=0.15)
        ax.invert_yaxis()
        return figure
    resonance = f[result.impedance.imag < 0].min(initial=np.inf)
    if np.count_nonzero(below := f <= _NEAR_RESONANCE * resonance) > 1:
        f, total, shares = f[below], total[below], {label: share[below] for label, share in shares.items()}
    figure, (in_ohms, in_shares) = canvas(8.4, 3, 2)
    in_ohms.semilogy(f, total, color=INK, label="R")
    for label, share in shares.items():
        in_ohms.semilogy(f, share * total, color=LOSS_COLOURS[label], label=label)
    in_ohms.set(ylabel="Resistance (Ω)", ylim=(total.min() / 30, 1.5 * total.max()))
    in_ohms.yaxis.set_major_formatter("{x:g}")
    in_shares.stackplot(f, *(100 * share for share in shares.values()), colors=colours, alpha=0.85)
    in_shares.set(ylabel="Share of R (%)", ylim=(0, 100))
    for ax in (in_ohms, in_shares):
        frequency_axis(ax, f)
        if frequency is not None:
            ax.axvline(positive(frequency, "Hz", "The frequency"), color=INK, linestyle=":", linewidth=1)
    figure.legend(loc="outside right center")
    return figure
