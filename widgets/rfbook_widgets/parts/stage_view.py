"""The schematics and the response of a matched stage."""

from collections.abc import Hashable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rfbook import Amplifier, TwoPort, db
from rfbook.circuit.amplifier import SIDES
from rfbook.network.stage import Stage
from rfbook.plots import layouts
from rfbook.plots.ladders import draw_ladder, label_ladder, topology
from rfbook.plots.style import DIFFERENTIAL, INK, NOISE, SOURCE, frequency_axis
from rfbook_widgets.parts.live_figure import LiveFigure


def show_schematics(figure: LiveFigure, stage: Stage | Amplifier) -> None:
    source, load = (stage.source, stage.load) if isinstance(stage, Stage) else ("in", "out")
    views = ((stage.input_network, -1, source), (stage.output_network, 1, load))

    def frame(sheet: Figure) -> None:
        for ax, (network, side, port) in zip(sheet.subplots(1, 2), views, strict=True):
            draw_ladder(ax, network, side, near=port)
            ax.set_ylim(-5.4 if isinstance(stage, Stage) else -3.2, 3.0)

    def values(*axes: Axes) -> None:
        for ax, (network, side, _) in zip(axes, views, strict=True):
            label_ladder(ax, network, side)

    figure.show(tuple((topology(network), port, network.load) for network, _, port in views), frame, values)


def show_response(figure: LiveFigure, key: Hashable, response: TwoPort, frequency: float, top: float) -> None:
    """Gain and both reflections in decibels; `top` is about the highest gain that the axis must hold."""
    curves = {"gain": ((1, 0), INK), "S11": ((0, 0), SOURCE), "S22": ((1, 1), DIFFERENTIAL)}
    ceiling = 5 * np.ceil(max(top, 0) / 5) + 5

    def frame(sheet: Figure) -> None:
        ax = sheet.subplots()
        for name, (_, colour) in curves.items():
            ax.plot([], [], color=colour, label=name)
        if response.noisy:
            ax.plot([], [], color=NOISE, label="NF")
        frequency_axis(ax, response.frequency)
        ax.set(ylim=(-30, ceiling), ylabel="dB" if response.noisy else "Gain, reflections (dB)")
        ax.legend(
            loc="lower center",
            bbox_to_anchor=(0.45, 1),
            ncols=4,
            columnspacing=0.6,
            handlelength=0.9,
            handletextpad=0.4,
        )

    def data(ax: Axes) -> None:
        ax.plot([frequency] * 2, [-30, ceiling], color=INK, linewidth=0.6)
        for (row, column), colour in curves.values():
            ax.plot(response.frequency, db(abs(response.s[:, row, column]) ** 2), color=colour)
        if response.noisy:
            ax.plot(response.frequency, db(response.noise.factor()), color=NOISE)

    figure.show((key, ceiling), frame, data)


def show_coils(figure: LiveFigure, amplifier: Amplifier) -> None:
    def frame(sheet: Figure) -> None:
        for ax, side in zip(sheet.subplots(1, 2), SIDES, strict=True):
            layouts.plan_axes(ax)
            ax.set_title(f"{side} coil", loc="center")

    def data(*axes: Axes) -> None:
        for ax, side in zip(axes, SIDES, strict=True):
            if side in amplifier.coils:
                layouts.draw_layout(ax, amplifier.coils[side].layout)

    figure.show("coils", frame, data)
