"""Chapter 3's panel for Mason's rule."""

from functools import partial
from typing import Any

import ipywidgets

import rfbook
from rfbook import Table, polar
from rfbook.network.flow_graph import FlowGraph
from rfbook.plots.flow import draw_graph, draw_route
from rfbook.plots.style import DIFFERENTIAL
from rfbook.units import Quantity
from rfbook_widgets.parts import controls, signal_path
from rfbook_widgets.parts.live_figure import LiveFigure
from rfbook_widgets.parts.panel import Settings
from rfbook_widgets.parts.signal_path import SignalPanel

_QUANTITIES = [("reflection", "reflection"), ("transmission", "transmission")]


class FlowGraphPanel(SignalPanel[FlowGraph]):
    """Step through the paths and loops of a signal-flow graph, and watch Mason's sum build up.

    Parameters
    ----------
    network, pairs, source, load, frequency
        As for `DesignPanel`.
    gamma_load, loads
        Reflection coefficients on the load port and, by name, on the unused ports.
    quantity
        ``"reflection"`` at the source port, or ``"transmission"`` to the load port.
    route
        The path or loop to show: ``"P1"``, ``"L2"`` ...
    """

    def __init__(
        self,
        network: Any = None,
        *,
        pairs: Any = None,
        source: str | None = None,
        load: str | None = None,
        frequency: Quantity | None = None,
        gamma_load: complex | str = 0.5j,
        loads: Any = None,
        quantity: str = "reflection",
        route: str = "P2",
    ) -> None:
        path = {"network": network, "pairs": pairs, "source": source, "load": load, "frequency": frequency}
        super().__init__(**path, gamma_load=gamma_load, loads=loads, quantity=quantity, route=route)

    def _build(self) -> list[Any]:
        self._loads = self._chart(lambda s: {"gamma_load": s.gamma_load} | signal_path.load_positions(s))
        self._figure = LiveFigure(4.6, 3.3)
        step = ipywidgets.SelectionSlider(options=["P1"], description="Step", layout={"width": "300px"})

        def refresh(settings: Settings) -> None:
            if step.options != tuple(settings._routes):
                step.options = tuple(settings._routes)

        self._views.append(refresh)
        return [
            *self._device_rows(),
            controls.row(
                controls.menu(self, "quantity", "Find the", _QUANTITIES, 200), self._link("route", step)
            ),
            self._status_line,
            controls.row(self._figure, self._loads),
            controls.row(self._readout),
        ]

    def _solve(self, settings: Settings, changed: set[str]) -> FlowGraph:
        fresh = self._solve_path(settings, changed)
        self._solve_loads(settings, changed, fresh, default=1)
        settings.gamma_load = controls.point(settings.gamma_load, "gamma_load")
        ends = {"reflection": settings.source, "transmission": settings.load}
        target = ends[controls.one_of(settings.quantity, ends, "quantity")]
        loads = {settings.load: settings.gamma_load, **settings.loads}
        graph = rfbook.flow_graph(settings._spot, settings.source, target, loads)
        settings._routes = {route.name: route for route in graph.paths + graph.loops}
        if "route" not in changed and settings.route not in settings._routes:
            settings.route = "P1"
        controls.one_of(settings.route, settings._routes, "path or loop")
        return graph

    def _draw(self, settings: Settings, graph: FlowGraph) -> Table:
        route = settings._routes[settings.route]
        markers = {"gamma_load": (settings.load, DIFFERENTIAL)} | signal_path.load_markers(settings)
        self._loads.show("The loads", [], markers)
        key = (graph.source, graph.target, *graph.loads, len(graph.device.pairs))
        self._figure.show(
            key,
            lambda figure: draw_graph(figure.subplots(), graph),
            partial(draw_route, graph=graph, route=route),
        )
        rows = [(route.name, graph.formula(route), polar(graph.gain(route), 4))]
        if route in graph.paths:
            so_far = graph.paths[: graph.paths.index(route) + 1]
            total = sum(graph.gain(path) * graph.cofactor(path) for path in so_far) / graph.determinant()
            rows.append(
                ("Its cofactor", _clipped(graph.cofactor_formula(route)), polar(graph.cofactor(route), 4))
            )
            rows.append(
                ("Sum so far", f"P1 to {route.name}, each times its cofactor, over Δ", polar(total, 4))
            )
        rows.append(("Δ", _clipped(graph.cofactor_formula()), polar(graph.determinant(), 4)))
        rows.append(("Mason's rule", f"all {len(graph.paths)} paths", polar(graph.transfer(), 4)))
        return Table(rows, title=signal_path.heading(settings))


def _clipped(formula: str) -> str:
    return formula if len(formula) < 90 else formula[:88].rpartition(" ")[0] + " …"
