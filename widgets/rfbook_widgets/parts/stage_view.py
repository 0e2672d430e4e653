"""The schematics and the response of a matched stage."""

from collections.abc import Hashable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rfbook import Stage, TwoPort, db
from rfbook.plots.ladders import draw_ladder, label_ladder, topology
from rfbook.plots.style import DIFFERENTIAL, INK, SOURCE, frequency_axis
from rfbook_widgets.parts.live_figure import LiveFigure


def show_schematics(figure: LiveFigure, stage: Stage) -> None:
    views = ((stage.input_network, -1, stage.source), (stage.output_network, 1, stage.load))

    def frame(sheet: Figure) -> None:
        for ax, (network, side, port) in zip(sheet.subplots(1, 2), views, strict=True):
            draw_ladder(ax, network, side, near=port)
            ax.set_ylim(-5.4, 3.0)

    def values(*axes: Axes) -> None:
        for ax, (network, side, _) in zip(axes, views, strict=True):
            label_ladder(ax, network, side)

    figure.show(tuple((topology(network), port, network.load) for network, _, port in views), frame, values)


def show_response(figure: LiveFigure, key: Hashable, response: TwoPort, frequency: float, top: float) -> None:
    """Gain and both reflections in decibels; `top` is about the highest gain that the axis must hold."""
    curves = {"gain": ((1, 0), INK), "input": ((0, 0), SOURCE), "output": ((1, 1), DIFFERENTIAL)}
    ceiling = 5 * np.ceil(max(top, 0) / 5) + 5

    def frame(sheet: Figure) -> None:
        ax = sheet.subplots()
        for name, (_, colour) in curves.items():
            ax.plot([], [], color=colour, label=name)
        frequency_axis(ax, response.frequency)
        ax.set(ylim=(-30, ceiling), ylabel="Gain, reflections (dB)")
        ax.legend(loc="lower center", bbox_to_anchor=(0.45, 1), ncols=3, columnspacing=0.8, handlelength=1.2)

    def data(ax: Axes) -> None:
        ax.plot([frequency] * 2, [-30, ceiling], color=INK, linewidth=0.6)
        for (row, column), colour in curves.values():
            ax.plot(response.frequency, db(abs(response.s[:, row, column]) ** 2), color=colour)

    figure.show((key, ceiling), frame, data)
